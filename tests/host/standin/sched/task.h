/* All that the lock-order checks need of a task. */
#pragma once

#include "base/lockorder.h"

struct task {
    struct held_locks locks;
};

struct task *current_task(void);
