/*
 * Memory files. One is the shared anonymous memory of mm/pages/shmem.c, with swap for its disk, and
 * a name to show in /proc. What is new is only that it can be found again after the mmap: through a
 * descriptor (sys/linux/memfd.c), or by a number (segments.c).
 */
#include "fs/extra/memfile.h"

#include "fs/extra/segments.h"
#include "lib/errno.h"
#include "mm/slab/kmalloc.h"
#include "mm/space/region.h"

static void backing_hold(struct backing *backing)
{
    atomic_add(&memfile_of(backing)->references, 1);
}

static void backing_drop(struct backing *backing)
{
    memfile_put(memfile_of(backing));
}

static const struct backing_ops memfile_ops = {
    .read = shmem_swap_in,
    .write = shmem_swap_out,
    .hold = backing_hold,
    .drop = backing_drop,
};

/* So many bytes of zeros, with one reference and no name yet; or NULL. */
struct memfile *memfile_create(uint64_t size, unsigned seals)
{
    static uint64_t memfiles_made;
    struct memfile *memfile = kmalloc(sizeof(*memfile), ALLOC_ZERO);

    if (!memfile)
        return NULL;
    backing_init(&memfile->backing, PAGE_SHARED, &memfile_ops, size);
    memfile->backing.inode = atomic_add(&memfiles_made, 1);
    memfile->references = 1;
    memfile->seals = seals;
    sleeplock_init(&memfile->write_lock, RANK_STREAM);
    return memfile;
}

struct memfile *memfile_of(struct backing *backing)
{
    if (!backing || backing->ops != &memfile_ops)
        return NULL;
    return container_of(backing, struct memfile, backing);
}

/* The last user takes the contents with it. May sleep. */
void memfile_put(struct memfile *memfile)
{
    if (!refs_drop(&memfile->references))
        return;
    if (memfile->segment)
        segment_forget(memfile->segment);
    pagecache_discard(&memfile->backing, 0, UINT64_MAX);
    shmem_swap_discard(&memfile->backing, 0, UINT64_MAX);
    kfree(memfile);
}

/* For a new mapping of any backing: holds it to the seals. Gives 0 or -EPERM. */
int memfile_restrict_mapping(struct backing *backing, unsigned *region_flags)
{
    const struct memfile *memfile = memfile_of(backing);

    if (!memfile || !(*region_flags & REGION_SHARED) || !(load_once(&memfile->seals) & WRITE_SEALS))
        return 0;
    *region_flags |= REGION_NEVER_WRITE;
    return *region_flags & REGION_WRITE ? -EPERM : 0;
}

/* Whether the PTE for an address maps a page of shared memory, and not a private copy of one. */
static bool maps_shared_page(struct pagetable *table, vaddr_t address)
{
    spin_lock(&table->lock);

    pte_t pte = pagetable_peek(table, address);
    bool shared = (pte & PTE_FRAME) && pte_page(pte)->kind == PAGE_SHARED;

    spin_unlock(&table->lock);
    return shared;
}

static void unmap_shared_pages(struct pagetable *table, vaddr_t start, vaddr_t end)
{
    while (start < end) {
        spin_lock(&table->lock);

        struct pte_run run = pagetable_find_run(table, start, end);

        spin_unlock(&table->lock);
        for (start = run.start; run.count > 0 && start < run.end; start += PAGE_SIZE) {
            vaddr_t first = start;

            while (start < run.end && maps_shared_page(table, start))
                start += PAGE_SIZE;
            unmap_range(table, first, start);
        }
        start = run.end;
        sched_pause_point();
    }
}

/* Frees the pages from `first` up to `end`, wherever they are. They read as zeros again. */
void shmem_punch_hole(struct backing *backing, uint64_t first, uint64_t end)
{
    end = MIN(end, DIV_UP(backing_size(backing), PAGE_SIZE));
    if (first >= end)
        return;

    /* The slots go twice, since pages may be on their way in from swap, or out to it. */
    shmem_swap_discard(backing, first, end);
    pagecache_discard(backing, first, end);
    shmem_swap_discard(backing, first, end);
    rmap_apply(backing, first, end, unmap_shared_pages);
}
