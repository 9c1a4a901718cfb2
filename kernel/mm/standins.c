/*
 * Stand-ins for the extras. `make CORE=1` links this file in their place, and so proves that the
 * core needs none of them. Each is weak, so that an extra which is linked after all prevails.
 */
#include "lib/errno.h"
#include "mm/fault/extra/populate.h"
#include "mm/fault/fault.h"
#include "mm/pages/extra/usage.h"
#include "mm/slab/extra/shrinker.h"
#include "mm/slab/kmalloc.h"
#include "mm/slab/slab.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

/* clang-format off */
/* Nothing is traced, and nothing fails on purpose. */
WEAK int inject_armed_tasks;
WEAK void trace_event(int event, const void *subject, uint64_t amount) {}
WEAK bool inject_count_down(void) { return false; }
WEAK int inject_arm(unsigned nth) { return -ENOSYS; }

/* One set of free lists, and no magazines. A kernel stack has no guard page. */
WEAK int mobility_of_request(unsigned flags) { return 0; }
WEAK int mobility_of_block(const struct page *page, unsigned order) { return 0; }
WEAK int mobility_to_take(struct zone *zone, unsigned order, unsigned flags) { return 0; }
WEAK bool compact_zone(struct zone *zone) { return false; }
WEAK void *magazine_pop(struct kmem_cache *cache, unsigned flags) { return NULL; }
WEAK bool magazine_push(struct kmem_cache *cache, void *object) { return false; }
WEAK size_t magazines_flush(struct kmem_cache *cache) { return 0; }
WEAK void *vmalloc(size_t size) { return kmalloc(size, ALLOC_SLEEP); }
WEAK void vfree(void *address) { kfree(address); }

/* No huge page is ever wanted, so none is ever met. */
WEAK bool huge_is_wanted(const struct fault *fault) { return false; }
WEAK int fault_huge(struct fault *fault) { return -EFAULT; }
WEAK void huge_split(struct pagetable *table, pte_t *place) {}
WEAK void huge_unmap(struct pagetable *table, const struct pte_run *run, struct tlb_batch *batch) {}
WEAK int huge_fork(struct pagetable *parent, struct pagetable *child, struct pte_run *run) { return 0; }

/* Everything is done a page at a time. */
WEAK size_t fault_ahead(struct fault *fault) { return 0; }
WEAK void read_ahead(struct backing *backing, uint32_t missed, size_t wanted) {}
WEAK void streams_forget(struct space *space, vaddr_t start, vaddr_t end) {}
WEAK void streams_expect(struct space *space, vaddr_t address, vaddr_t end) {}
WEAK size_t batch_refill(struct zone *zone, unsigned flags, struct list *list, size_t wanted) { return 0; }
WEAK bool batch_unmap(const struct pte_run *run, struct tlb_batch *batch) { return false; }
WEAK bool batch_fork(const struct pte_run *run, pte_t *to, bool private) { return false; }
WEAK bool batch_put_pages(struct page *const pages[], size_t count) { return false; }
WEAK int batch_lock_dirty(struct backing *backing, uint32_t index, struct page *pages[], int most) { return 0; }

/* A page that is mapped stays in memory, so nobody need find its PTEs, and nothing is swapped. */
WEAK void lru_add_anon(struct page *page, struct anon_space *space, struct anon_view *view, vaddr_t address) {}
WEAK void lru_note_read(struct page *page, bool from_start) {}
WEAK void mlock_note(pte_t pte, bool huge) {}
WEAK size_t lru_count(const struct zone *zone, enum lru_pool pool, enum lru_list list) { return 0; }
WEAK int anon_space_open(struct anon_space **result, struct pagetable *table, struct anon_space *parent) { return 0; }
WEAK void anon_space_close(struct anon_space *space) {}
WEAK struct anon_view *anon_view_share(struct anon_view *view) { return NULL; }
WEAK struct anon_view *anon_view_inherit(struct anon_view *view) { return NULL; }
WEAK void anon_view_put(struct anon_view *view) {}
WEAK int fault_swap(struct fault *fault) { return -EIO; }
WEAK void swap_slot_get(uint32_t slot) {}
WEAK void swap_slot_put(uint32_t slot) {}
WEAK unsigned swap_slot_count(uint32_t slot) { return 0; }
WEAK bool swap_cache_has(uint32_t slot) { return false; }
WEAK struct swap_usage swap_get_usage(void) { return (struct swap_usage){0}; }
WEAK int shmem_swap_in(struct backing *backing, struct page *const pages[], int count) { page_fill(page_address(pages[0]), 0); return 1; }
WEAK int shmem_swap_out(struct backing *backing, struct page *const pages[], int count) { return -ENOSPC; }
WEAK void shmem_swap_discard(struct backing *backing, uint32_t first, uint64_t end) {}
WEAK long shmem_swap_slots(void) { return 0; }
WEAK size_t zswap_size(uint32_t slot) { return 0; }
WEAK struct zswap_usage zswap_get_usage(void) { return (struct zswap_usage){0}; }

/* Peaks go unnoticed, and a stack has a fixed size. */
WEAK void peak_note_fault(const struct fault *fault, size_t pages) {}
WEAK bool stack_grow(struct space *space, vaddr_t address) { return false; }

/* When memory runs out, whoever asked for it is refused, or dies. */
WEAK bool budget_allows_task(void) { return true; }
WEAK bool oom_make_room(void) { return false; }
WEAK void oom_watch_for_thrashing(vaddr_t address) {}
/* clang-format on */

/* An eager sbrk takes its faults one by one. As a hint, it is passed over. */
WEAK int space_populate(struct space *space, vaddr_t start, vaddr_t end, unsigned access)
{
    int result = 0;

    for (; access != ACCESS_AS_ALLOWED && start < end && result >= 0; start += PAGE_SIZE) {
        result = fault_handle(space, start, access);
        sched_pause_point();
    }
    return MIN(result, 0);
}

/* All that is left of reclaim is to drop clean, unmapped file pages, and the kernel's caches. */
static struct spinlock cached_lock = SPINLOCK_INIT(RANK_LRU);
static struct list cached = LIST_INIT(cached);

WEAK void lru_add_cached(struct page *page)
{
    spin_lock(&cached_lock);
    list_add_back(&cached, &page->link);
    spin_unlock(&cached_lock);
}

WEAK void lru_forget(struct page *page)
{
    if (page->kind == PAGE_ANON)
        return;
    spin_lock(&cached_lock);
    list_remove(&page->link);
    spin_unlock(&cached_lock);
}

WEAK void reclaim_drop_caches(bool pages, bool objects)
{
    for (long left = COUNTER_READ(nr_file_pages) + COUNTER_READ(nr_shmem); pages && left > 0;
         left--) {
        spin_lock(&cached_lock);
        struct page *page = list_item(&cached, cached.next, struct page, link);
        bool ours = page && page_try_lock(page);
        if (page) {
            list_remove(&page->link);
            list_add_back(&cached, &page->link);
        }
        if (ours && page->backing) {
            page_get(page); /* which is safe: while it is busy, the cache keeps its reference */
        } else if (ours) {
            page_unlock(page);
            ours = false;
        }
        spin_unlock(&cached_lock);
        if (ours) {
            pagecache_evict(page);
            page_unlock(page);
            page_put(page);
        }
        sched_pause_point();
    }
    while (objects && shrinkers_run(SIZE_MAX) > 0)
        continue;
    slab_shrink_all();
}

static bool drop_caches_once(unsigned order, unsigned *flags, int attempt)
{
    if (attempt == 1 && !(*flags & ALLOC_ATOMIC))
        reclaim_drop_caches(true, true);
    return attempt == 0;
}

WEAK void pressure_init(void)
{
    alloc_pressure_hook = drop_caches_once;
}
