/*
 * Families, which do the job of Linux's anon_vma. Reclaim must find the PTEs of a private page, and
 * such a page has no backing to ask. But only fork shares one, and fork leaves it at the same
 * address. So the page records that address, as its index, and the address space that made it:
 *
 *     page --> anon_space --> its own table, which is usually all there is to find
 *                  '--> family --> every relative's table
 *
 * mremap moves pages without touching them, since a relative may still have them at the old place.
 * It leaves a view instead, which says how far they went. Indices and shifts wrap round at 2^32.
 *
 * New members and new views go last. PTEs are only ever copied or moved from an older to a newer,
 * so a walk from the front cannot be overtaken and miss one. The walk is in reclaim/ptes.c.
 */
#include "mm/pages/extra/family.h"

#include "lib/errno.h"
#include "mm/slab/kmalloc.h"

/* A family with no member yet, or NULL. */
static struct family *family_create(void)
{
    struct family *family = kmalloc(sizeof(*family), ALLOC_SLEEP);

    if (family) {
        sleeplock_init(&family->lock, RANK_RMAP);
        list_init(&family->members);
        family->recent = NULL;
        family->refs = 0;
    }
    return family;
}

/* Gives a child, which no walk can see yet, a twin of each of its parent's views. */
static int views_copy(struct anon_space *child, struct anon_space *parent)
{
    list_for_each(view, &parent->views, struct anon_view, link) {
        view->twin = kmalloc(sizeof(*view), ALLOC_SLEEP);
        if (!view->twin)
            return -ENOMEM;
        *view->twin = (struct anon_view){
            .space = child, .shift = view->shift, .start = view->start, .end = view->end};
        list_add_back(&child->views, &view->twin->link);
        sched_pause_point();
    }
    return 0;
}

/*
 * Adds an address space to its parent's family, or to a new one. The parent's space is locked.
 * Whatever this gives, *result is then for anon_space_close.
 */
int anon_space_open(struct anon_space **result, struct pagetable *table, struct anon_space *parent)
{
    struct anon_space *space = kmalloc(sizeof(*space), ALLOC_SLEEP);

    if (!space)
        return -ENOMEM;
    *space = (struct anon_space){.table = table, .refs = 1};
    space->family = parent ? parent->family : family_create();
    if (!space->family) {
        kfree(space);
        return -ENOMEM;
    }
    list_init(&space->views);
    atomic_add(&space->family->refs, 1);

    int error = parent ? views_copy(space, parent) : 0;

    sleeplock_acquire(&space->family->lock);
    list_add_back(&space->family->members, &space->link);
    sleeplock_release(&space->family->lock);
    *result = space;
    return error;
}

/* The address space maps nothing any more. When this returns, no walk will reach its table. */
void anon_space_close(struct anon_space *space)
{
    if (!space)
        return;
    sleeplock_acquire(&space->family->lock);
    list_remove(&space->link);
    space->table = NULL;
    if (space->family->recent == space)
        space->family->recent = NULL;
    sleeplock_release(&space->family->lock);
    list_for_each(view, &space->views, struct anon_view, link)
        kfree(view); /* a twin that no region came to use */
    anon_space_put(space, 1);
}

/* Drops references. Never sleeps. */
void anon_space_put(struct anon_space *space, long count)
{
    if (__atomic_sub_fetch(&space->refs, count, __ATOMIC_ACQ_REL) > 0) /* as in refs_drop */
        return;
    if (refs_drop(&space->family->refs))
        kfree(space->family);
    kfree(space);
}

/* A view for pages that are about to move out of a region with the view `old`; or NULL. */
struct anon_view *anon_view_create(struct anon_space *space, const struct anon_view *old,
                                   vaddr_t from, vaddr_t to, size_t size)
{
    struct anon_view *view = kmalloc(sizeof(*view), ALLOC_SLEEP);

    if (!view)
        return NULL;
    *view = (struct anon_view){.space = space, .users = 1, .start = to, .end = to + size};
    view->shift = (old ? old->shift : 0) + to / PAGE_SIZE - from / PAGE_SIZE;
    sleeplock_acquire(&space->family->lock);
    list_add_back(&space->views, &view->link);
    sleeplock_release(&space->family->lock);
    return view;
}

/* For the other half of a region that is split. Like the next two, it takes NULL for no view. */
struct anon_view *anon_view_share(struct anon_view *view)
{
    if (view)
        view->users++;
    return view;
}

/* For the child's copy of a region. */
struct anon_view *anon_view_inherit(struct anon_view *view)
{
    return view ? anon_view_share(view->twin) : NULL;
}

/* For a region that goes. */
void anon_view_put(struct anon_view *view)
{
    if (!view || --view->users > 0)
        return;
    sleeplock_acquire(&view->space->family->lock);
    list_remove(&view->link);
    sleeplock_release(&view->space->family->lock);
    kfree(view);
}

/*
 * For vmcheck, with all else stopped: adds `change` to the count that a page has a share in. True
 * if that leaves none, so that only pages were keeping the remains of an address space.
 */
bool anon_space_recount(const struct page *page, int change)
{
    if (!page->anon_space)
        return false;
    page->anon_space->refs += change;
    return page->anon_space->refs == 0;
}
