/*
 * Shared anonymous memory is a file without a name, whose disk is swap. The page cache does
 * nearly everything: it gives all sharers the same frame, and knows which pages are dirty. All
 * that is left is to remember which slot an evicted page went to.
 *
 * A page is in memory or in a slot, never both for long; and if it is in neither, it is zeros.
 */
#include "mm/pages/shmem.h"

#include "arch/mmu.h"
#include "lib/errno.h"
#include "mm/pages/extra/swap.h"
#include "mm/pages/pagecache.h"
#include "mm/slab/kmalloc.h"

struct shmem {
    struct object object;
    int refs;
    struct radix slots; /* by index; guarded by the object's lock */
    struct list link;
};

static struct spinlock all_lock = SPINLOCK_INIT(RANK_SHMEM);
static struct list all_shmem = LIST_INIT(all_shmem);

long shmem_swap_slots;

static struct shmem *shmem_of(struct object *object)
{
    return container_of(object, struct shmem, object);
}

static uint32_t slot_at(struct shmem *shmem, uint32_t index)
{
    spin_lock(&shmem->object.lock);

    uint32_t slot = (uintptr_t)radix_get(&shmem->slots, index);

    spin_unlock(&shmem->object.lock);
    return slot;
}

static void slot_release(struct shmem *shmem, uint32_t index)
{
    spin_lock(&shmem->object.lock);

    uint32_t slot = (uintptr_t)radix_get(&shmem->slots, index);

    if (slot) {
        radix_clear(&shmem->slots, index);
        swap_slot_put(slot);
        atomic_add(&shmem_swap_slots, -1);
    }
    spin_unlock(&shmem->object.lock);
}

/* A fresh slot for the page at `index`, or 0. */
static uint32_t slot_assign(struct shmem *shmem, uint32_t index)
{
    slot_release(shmem, index);
    spin_lock(&shmem->object.lock);

    uint32_t slot = swap_slot_alloc();

    if (slot && radix_set(&shmem->slots, index, (void *)(uintptr_t)slot) < 0) {
        swap_slot_put(slot);
        slot = 0;
    }
    atomic_add(&shmem_swap_slots, slot != 0);
    spin_unlock(&shmem->object.lock);
    return slot;
}

static int shmem_read(struct object *object, struct page *const pages[], int count)
{
    struct page *swapped[CLUSTER_PAGES];
    uint32_t slots[CLUSTER_PAGES];
    int found = 0;

    for (int i = 0; i < count; i++) {
        if ((slots[found] = slot_at(shmem_of(object), pages[i]->index)))
            swapped[found++] = pages[i];
        else
            page_fill(page_address(pages[i]), 0);
    }
    if (found == 0)
        return 1;

    int error = swap_read(swapped, slots, found);

    for (int i = 0; !error && i < found; i++) {
        page_set(swapped[i], PAGE_DIRTY);
        slot_release(shmem_of(object), swapped[i]->index);
    }
    return error;
}

static int shmem_write(struct object *object, struct page *const pages[], int count)
{
    uint32_t slots[CLUSTER_PAGES] = {0};
    int error = 0;

    for (int i = 0; !error && i < count; i++)
        if (!(slots[i] = slot_assign(shmem_of(object), pages[i]->index)))
            error = -ENOSPC;
    if (!error)
        error = swap_write(pages, slots, count);
    for (int i = 0; error && i < count; i++)
        slot_release(shmem_of(object), pages[i]->index);
    return error;
}

/* Swap is overcommitted: a slot is found only when the page is written. */
static int shmem_reserve(struct object *object, uint32_t index)
{
    return 0;
}

static void shmem_hold(struct object *object)
{
    atomic_add(&shmem_of(object)->refs, 1);
}

static void shmem_drop(struct object *object)
{
    struct shmem *shmem = shmem_of(object);

    if (!refs_drop(&shmem->refs))
        return;
    spin_lock(&all_lock);
    list_remove(&shmem->link);
    spin_unlock(&all_lock);
    pagecache_destroy(object);
    for (uint32_t index = 0; radix_next(&shmem->slots, &index);)
        slot_release(shmem, index);
    kfree(shmem);
}

static const struct object_ops shmem_ops = {
    .read = shmem_read,
    .write = shmem_write,
    .reserve = shmem_reserve,
    .hold = shmem_hold,
    .drop = shmem_drop,
};

/* So many bytes of zeros, with one reference; or NULL. */
struct object *shmem_create(uint64_t size)
{
    struct shmem *shmem = kmalloc(sizeof(*shmem), ALLOC_ZERO);

    if (!shmem)
        return NULL;
    object_init(&shmem->object, PAGE_SHARED, &shmem_ops, size);
    shmem->refs = 1;
    spin_lock(&all_lock);
    list_add_back(&all_shmem, &shmem->link);
    spin_unlock(&all_lock);
    return &shmem->object;
}

static size_t count_values(const struct radix *radix)
{
    size_t count = 0;

    for (uint32_t index = 0; radix_next(radix, &index); index++) {
        count++;
        if (index == UINT32_MAX)
            break;
    }
    return count;
}

/* Divides each object's pages, in RAM and in swap, among all its views. */
void shmem_apportion(void (*charge)(struct pagetable *table, size_t pages))
{
    spin_lock(&all_lock);
    list_for_each(shmem, &all_shmem, struct shmem, link) {
        spin_lock(&shmem->object.lock);

        size_t pages = count_values(&shmem->object.pages) + count_values(&shmem->slots);

        list_for_each(view, &shmem->object.views, struct view, link)
            charge(view->table, DIV_UP(pages, MAX(load_once(&shmem->refs), 1)));
        spin_unlock(&shmem->object.lock);
    }
    spin_unlock(&all_lock);
}
