/*
 * Shared anonymous memory is a file without a name, whose disk is swap. The page cache does nearly
 * everything: it gives all sharers the same frame, and knows which pages are dirty.
 */
#include "mm/pages/backing.h"
#include "mm/slab/kmalloc.h"

struct shmem {
    struct backing backing;
    int refs;
};

static void shmem_hold(struct backing *backing)
{
    atomic_add(&container_of(backing, struct shmem, backing)->refs, 1);
}

/* The last user takes the contents with it. */
static void shmem_drop(struct backing *backing)
{
    struct shmem *shmem = container_of(backing, struct shmem, backing);

    if (!refs_drop(&shmem->refs))
        return;
    pagecache_discard(backing, 0, UINT64_MAX);
    shmem_swap_discard(backing, 0, UINT64_MAX);
    kfree(shmem);
}

/* So many bytes of zeros, with one reference; or NULL. */
struct backing *shmem_create(uint64_t size)
{
    static const struct backing_ops ops = {
        .read = shmem_swap_in, .write = shmem_swap_out, .hold = shmem_hold, .drop = shmem_drop};
    struct shmem *shmem = kmalloc(sizeof(*shmem), ALLOC_SLEEP);
    if (!shmem)
        return NULL;
    backing_init(&shmem->backing, PAGE_SHARED, &ops, size);
    shmem->refs = 1;
    return &shmem->backing;
}
