/*
 * Page faults. The region says whether the access is allowed. If it is, the entry and the region
 * together say what is missing:
 *
 *     entry        region                read or run        write
 *     empty        anonymous             fault_zero         fault_anon
 *     empty        file, private         fault_file         fault_file_copy
 *     empty        shared                fault_file         fault_dirty
 *     read-only    shared                                   fault_dirty
 *     read-only    private, sole owner                      fault_reuse
 *     read-only    private                                  fault_copy
 *     swap slot    private               fault_swap         fault_swap
 *     a middle one anonymous             fault_huge         fault_huge
 *     sufficient   any                   fault_spurious     fault_spurious
 *
 * A trap costs more than most of these. So each case works on a window of consecutive pages, which
 * is one page until the program is seen to be going through memory in order.
 *
 * To observe: `vmstat CMD` and `mmtrace CMD`; each case has a counter of its name.
 */
#include "mm/fault/fault.h"

#include "inspect/trace.h"
#include "lib/errno.h"
#include "mm/fault/extra/huge.h"
#include "mm/pages/userpage.h"
#include "mm/probe/counters.h"
#include "proc/extra/oom.h"
#include "sched/task.h"

/* A guess may waste memory, so it needs this many pages in a row, and is an eighth of them. */
#define STREAK_TRUSTED 64
#define STREAK_SHARE   8

/* The TLB had an older entry; or the hardware leaves it to us to set A. */
static int fault_spurious(struct fault *fault)
{
    spin_lock(&fault->space->table.lock);
    if (pte_read(fault->place) == fault->entry)
        pte_write(fault->place, fault->entry | PTE_A);
    fault_unlock_table(fault);
    tlb_fence_here();
    return 0;
}

enum fault_case {
    CASE_ZERO,
    CASE_ANON,
    CASE_FILE,
    CASE_FILE_COPY,
    CASE_DIRTY,
    CASE_REUSE,
    CASE_COPY,
    CASE_SWAP,
    CASE_HUGE,
    CASE_SPURIOUS,
};

static const struct {
    int (*handle)(struct fault *fault);
    enum counter counter;
    const char *name;
} cases[] = {
    [CASE_ZERO] = {fault_zero, COUNTER_fault_zero, "fault_zero"},
    [CASE_ANON] = {fault_anon, COUNTER_fault_anon, "fault_anon"},
    [CASE_FILE] = {fault_file, COUNTER_fault_file, "fault_file"},
    [CASE_FILE_COPY] = {fault_file_copy, COUNTER_fault_copy, "fault_copy"},
    [CASE_DIRTY] = {fault_dirty, COUNTER_fault_dirty, "fault_dirty"},
    [CASE_REUSE] = {fault_reuse, COUNTER_fault_reuse, "fault_reuse"},
    [CASE_COPY] = {fault_copy, COUNTER_fault_copy, "fault_copy"},
    [CASE_SWAP] = {fault_swap, COUNTER_fault_swap, "fault_swap"},
    [CASE_HUGE] = {fault_huge, COUNTER_fault_huge, "fault_huge"},
    [CASE_SPURIOUS] = {fault_spurious, COUNTER_fault_spurious, "fault_spurious"},
};

/* The table above. The frame's fields are read with no lock, so the case checks them again. */
static enum fault_case fault_classify(const struct fault *fault, enum table_level level)
{
    bool write = fault->access == REGION_WRITE;

    if (pte_allows(fault->entry, fault->access))
        return CASE_SPURIOUS;
    if (level == LEVEL_MIDDLE)
        return CASE_HUGE;
    if (pte_is_swap(fault->entry))
        return CASE_SWAP;
    if (write && (fault->region->flags & REGION_SHARED))
        return CASE_DIRTY;
    if (!fault->entry && fault->region->object)
        return write ? CASE_FILE_COPY : CASE_FILE;
    if (!fault->entry)
        return write ? CASE_ANON : CASE_ZERO;

    const struct page *page = pte_page(fault->entry);

    return load_once(&page->kind) == PAGE_ANON && page_refs(page) == 1 ? CASE_REUSE : CASE_COPY;
}

/* The stream that this fault continues, or a new one in place of the oldest. */
static struct stream *stream_find(struct space *space, vaddr_t address)
{
    for (struct stream *stream = space->streams; stream < space->streams + STREAM_COUNT; stream++)
        if (stream->last <= address && address <= stream->next)
            return stream;

    struct stream *stream = &space->streams[space->oldest_stream++ % STREAM_COUNT];

    *stream = (struct stream){address, address, address};
    return stream;
}

/* The range is gone, and what was seen there says nothing about what may come in its place. */
void fault_forget_streams(struct space *space, vaddr_t start, vaddr_t end)
{
    for (struct stream *stream = space->streams; stream < space->streams + STREAM_COUNT; stream++)
        if (stream->first < end && stream->next >= start)
            *stream = (struct stream){0};
}

static void fault_set_window(struct fault *fault, const struct stream *stream, vaddr_t wanted_end)
{
    vaddr_t limit = MIN(fault->region->end, ALIGN_UP(fault->address + 1, HUGE_SIZE));
    size_t window = 1;

    fault->streak = (fault->address - MIN(stream->first, fault->address)) / PAGE_SIZE;
    fault->room = MIN((limit - fault->address) / PAGE_SIZE, CLUSTER_PAGES);
    if (wanted_end)
        window = fault->room = MIN(fault->room, (wanted_end - fault->address) / PAGE_SIZE);
    else if (fault->streak >= STREAK_TRUSTED)
        window = fault->streak / STREAK_SHARE;
    fault->window = MIN(window, fault->room);
}

static void fault_account(const struct fault *fault, enum fault_case kind)
{
    struct usage *usage = &current_task()->usage;

    counter_add(cases[kind].counter, 1);
    COUNT(pgfault);
    COUNT_ADD(fault_ahead, fault->done - 1);
    if (unlikely(fault->major)) {
        COUNT(pgmajfault);
        usage->major_faults++;
    } else {
        usage->minor_faults++;
    }
    trace(cases[kind].name, fault->address, fault->done);
}

/* Finds the entry, making tables as needed. It is a middle one if a huge page is there, or fits. */
static int fault_find_entry(struct fault *fault, enum table_level *level)
{
    struct pagetable *table = &fault->space->table;

    fault->place = pagetable_walk(table, fault->address, level);
    fault->entry = pte_read(fault->place);
    if (likely(*level == LEVEL_LEAF))
        return 0;
    *level = huge_fits(fault->region, fault->address) ? LEVEL_MIDDLE : LEVEL_LEAF;
    while ((fault->place = pagetable_prepare(table, fault->address, level, ALLOC_SLEEP))) {
        fault->entry = pte_read(fault->place);
        if (!pte_is_table(fault->entry))
            return 0;
        *level = LEVEL_LEAF;
    }
    return -ENOMEM;
}

static int fault_resolve(struct fault *fault, vaddr_t wanted_end)
{
    unsigned rights = fault->region->flags;
    enum table_level level;

    if (rights & REGION_WRITE)
        rights |= REGION_READ; /* the hardware has no entry that can only be written */
    if (!(rights & fault->access))
        return -EACCES;
    if (fault_find_entry(fault, &level) < 0)
        return -ENOMEM;

    enum fault_case kind = fault_classify(fault, level);
    struct stream *stream = stream_find(fault->space, fault->address);

    fault_set_window(fault, stream, wanted_end);

    int error = cases[kind].handle(fault);

    if (!error) {
        stream->last = fault->address;
        stream->next = MAX(stream->next, fault->address + fault->done * PAGE_SIZE);
        fault_account(fault, kind);
    }
    return error;
}

/*
 * Works towards making one access possible; the caller tries it again, and may fault again. If it
 * is known to want all the pages up to some address, that is `wanted_end`; otherwise 0.
 */
int fault_handle(struct space *space, vaddr_t address, unsigned access, vaddr_t wanted_end)
{
    struct fault fault;

    fault.space = space;
    fault.address = ALIGN_DOWN(address, PAGE_SIZE);
    fault.access = access;
    fault.done = 1;
    fault.major = false;
    sleeplock_share(&space->lock);
    fault.region = region_at(space, address);

    int error = fault.region ? fault_resolve(&fault, wanted_end) : -EFAULT;

    sleeplock_release(&space->lock);
    return error;
}

/* The same, for an access that cannot be refused for lack of memory. -ENOMEM: we are to die. */
int fault_handle_or_kill(struct space *space, vaddr_t address, unsigned access)
{
    int error = fault_handle(space, address, access, 0);

    return unlikely(error == -ENOMEM) && oom_make_room() ? 0 : error;
}

/* Gives the space its own copy of the page that a read-only leaf maps. Its lock is held. */
int fault_unshare(struct space *space, vaddr_t address, pte_t *place)
{
    struct fault fault = {.space = space, .region = region_at(space, address), .address = address};

    fault.place = place;
    fault.window = 1;
    return fault_copy(&fault);
}

/* Takes the table's lock, in order to map frames that have been filled. */
void fault_lock_table(struct fault *fault)
{
    pte_publish_barrier();
    spin_lock(&fault->space->table.lock);
    if (fault->region->flags & REGION_EXEC)
        tlb_fence_code(&fault->space->table.tlb);
}

/* Maps new private pages from the fault's entry on. Each entry takes over the page's reference. */
void fault_install_private(struct fault *fault, struct page *const pages[], size_t count)
{
    struct region *region = fault->region;
    pte_t flags = fault_pte_flags(fault) | (region->flags & REGION_WRITE ? PTE_WRITABLE : 0);

    if (region->object) /* other faults share the lock, but could only store the same value */
        store_once(&region->flags, region->flags | REGION_HAS_COPIES);
    anon_pages_enrol(pages, count, fault->space->family, fault->address);
    for (size_t i = 0; i < count; i++)
        pte_write(&fault->place[i], pte_for_page(pages[i], flags));
    fault->done = MAX(count, 1);
}
