/*
 * The kernel's own policies, from the table in mm/pages/extra/policy.c, driven as reclaim_zone
 * drives them. Every page is anonymous. Where reclaim takes a cluster of pages, this takes one, so
 * that a policy can be followed in three frames.
 */
#include "pager.h"

#include "../../common/tool.h"
#include "mm/pages/extra/policy.h"

#define REFAULTS_PER_LOOK 2 /* as in reclaim.c, for a cluster of one page */

enum {
    INACTIVE,
    ACTIVE
};

struct frame {
    struct page page;
    bool accessed; /* the A bit of its PTE */
};

struct pool {
    struct list lists[2]; /* the newest first */
    size_t counts[2];
    size_t pages_seen, refaults; /* the second since the active list was last looked at for them */
    struct frame frames[];
};

static void kernel_start(struct pager *pager)
{
    struct pool *pool = array_new(1, sizeof(*pool) + pager->frames * sizeof(struct frame));

    list_init(&pool->lists[INACTIVE]);
    list_init(&pool->lists[ACTIVE]);
    pager->state = pool;
    policy = pager->replacer->kernel_policy;
}

/* The page becomes the newest of the list that its flag names. */
static void pool_add(struct pool *pool, struct page *page)
{
    int list = page_test(page, PAGE_ACTIVE) ? ACTIVE : INACTIVE;

    list_add_front(&pool->lists[list], &page->link);
    pool->counts[list]++;
}

static void kernel_use(struct pager *pager, uint32_t frame, bool arrived)
{
    struct pool *pool = pager->state;
    struct page *page = &pool->frames[frame].page;
    uint32_t number = pager->page_in[frame];

    if (arrived) {
        *page = (struct page){.kind = PAGE_ANON, .index = pager->string->names[number], .refs = 1};
        if (number < pool->pages_seen)
            pool->refaults++;
        else
            pool->pages_seen++;
        policy_arrives(page);
        pool_add(pool, page);
    }
    pool->frames[frame].accessed = true;
}

/* Takes the oldest page of a list, and gives its frame if it may go. Otherwise it is put back. */
static uint32_t look_at_oldest(struct pool *pool, int list, bool overrule)
{
    if (pool->counts[list] == 0)
        return NOTHING;

    struct frame *frame = container_of(pool->lists[list].prev, struct frame, page.link);
    bool referenced = frame->accessed;

    list_remove(&frame->page.link);
    pool->counts[list]--;
    frame->accessed = false;
    if (overrule || policy->evicts(&frame->page, referenced))
        return frame - pool->frames;
    pool_add(pool, &frame->page);
    return NOTHING;
}

/* Active pages are looked at when evicted ones come back, and when they crowd out the rest. */
static bool active_list_is_due(struct pool *pool, size_t frames)
{
    if (pool->refaults < REFAULTS_PER_LOOK)
        return 4 * pool->counts[INACTIVE] < frames;
    pool->refaults = 0;
    return true;
}

static uint32_t kernel_evict(struct pager *pager)
{
    struct pool *pool = pager->state;
    uint32_t victim = NOTHING;

    for (size_t scanned = 0; victim == NOTHING; scanned++) {
        bool overrule = scanned >= TURNS_ASKING * pager->frames;

        if (overrule || active_list_is_due(pool, pager->frames))
            victim = look_at_oldest(pool, ACTIVE, overrule);
        if (victim == NOTHING)
            victim = look_at_oldest(pool, INACTIVE, overrule);
        if (overrule)
            pager->overruled++;
    }
    return victim;
}

size_t kernel_replacer_count(void)
{
    return policy_count;
}

struct replacer kernel_replacer(size_t index)
{
    return (struct replacer){policies[index].name, kernel_start, kernel_use, kernel_evict,
                             &policies[index]};
}
