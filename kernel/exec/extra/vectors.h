/* The running task's vector registers, through its life. */
#pragma once

#include "sched/task.h"

#define VECTOR_MAGIC 0x53465457

/* Starts each extension of a signal frame. One of zeros ends them. */
struct extension_header {
    uint32_t magic, size;
};

bool vectors_first_use(void);
int vectors_inherit(struct task *child);
void vectors_reset(void);

/* For a task that has vectors. `place` is where the extension's header lies. */
size_t vectors_frame_size(void);
int vectors_push(vaddr_t place);
int vectors_pop(vaddr_t place);
