/*
 * Shrinkers. Some memory is held by caches that mm knows nothing about: unused inodes, disk
 * blocks, spare kernel stacks. Each such cache registers a function that lets some of it go.
 */
#include "mm/slab/extra/shrinker.h"

#include "sched/sleeplock.h"

static struct sleeplock shrinkers_lock = SLEEPLOCK_INIT(shrinkers_lock, RANK_SHRINKERS);
static struct list shrinkers = LIST_INIT(shrinkers);

void shrinker_register(struct shrinker *shrinker)
{
    sleeplock_acquire(&shrinkers_lock);
    list_add_back(&shrinkers, &shrinker->link);
    sleeplock_release(&shrinkers_lock);
}

/* Asks each cache for `wanted` things, and says how many went in all. */
size_t shrinkers_run(size_t wanted)
{
    size_t freed = 0;

    sleeplock_share(&shrinkers_lock);
    list_for_each(shrinker, &shrinkers, struct shrinker, link)
        freed += shrinker->shrink(wanted);
    sleeplock_release(&shrinkers_lock);
    return freed;
}
