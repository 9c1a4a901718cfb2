/*
 * Objects and their views. To take a page away, or move it, the kernel must find every entry that
 * maps it. A list of entries for each page would cost memory, and time at every fault and fork.
 * Instead a page knows its object and its index, and the object lists its views:
 *
 *     page --> object --> view --> view --> ...       address = view.start + (index - view.index)
 *
 * A region of a file or of shared memory has a view of its own. Private pages belong to a family:
 * all the address spaces that descend from one exec by fork. Each has one view of the family, over
 * all of user space, since fork leaves every page at the same address.
 *
 * New views go at the end of the list. Entries are only ever copied or moved from an older view to
 * a newer one, so a walk from the front cannot be overtaken and miss one.
 */
#include "mm/pages/backing.h"

#include "mm/slab/kmalloc.h"

struct family {
    struct object object;
    long refs; /* one for each address space and each page */
};

void object_init(struct object *object, enum page_kind kind, const struct object_ops *ops,
                 uint64_t size)
{
    *object = (struct object){.ops = ops, .kind = kind, .size = size};
    spin_init(&object->lock, RANK_OBJECT);
    list_init(&object->views);
    list_init(&object->dirty_link);
}

void view_attach(struct view *view, struct object *object)
{
    spin_lock(&object->lock);
    list_add_back(&object->views, &view->link);
    spin_unlock(&object->lock);
}

/* When this returns, no walk is using the view or will reach the table through it. */
void view_detach(struct view *view, struct object *object)
{
    spin_lock(&object->lock);
    list_remove(&view->link);
    spin_unlock(&object->lock);
}

/* With one reference; or NULL. */
struct object *family_create(void)
{
    struct family *family = kmalloc(sizeof(*family), ALLOC_SLEEP);

    if (!family)
        return NULL;
    object_init(&family->object, PAGE_ANON, NULL, 0);
    family->refs = 1;
    return &family->object;
}

void family_get(struct object *object, long count)
{
    atomic_add(&container_of(object, struct family, object)->refs, count);
}

void family_put(struct object *object, long count)
{
    struct family *family = container_of(object, struct family, object);

    if (__atomic_sub_fetch(&family->refs, count, __ATOMIC_ACQ_REL) == 0) /* as in refs_drop */
        kfree(family);
}
