/* Caches outside mm that give their memory back when it is short. */
#pragma once

#include "lib/list.h"

struct shrinker {
    /*
     * Frees up to `wanted` unused things, oldest first, and says how many. It runs inside any
     * allocation that may sleep, so it must not allocate, nor wait for a lock or a disk.
     */
    size_t (*shrink)(size_t wanted);
    struct list link;
};

void shrinker_register(struct shrinker *shrinker); /* at boot */
size_t shrinkers_run(size_t wanted);
