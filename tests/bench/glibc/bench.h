/*
 * glibcbench's workloads: what allocators, collectors, servers and threads ask of a kernel.
 * ../harness.h says how to write one. They use glibc's malloc as it comes, with no tuning. Each
 * touches its data sparingly, so that its own instructions do not hide the kernel's.
 */
#pragma once

#include "../harness.h"

#define KIB 1024L

/* allocators.c */
void *allocated(void *block);
void block_touch(char *block, long size);
void blocks_churn(long count);
void chunks_discard(long pages);
void vectors_grow(long kib);
void objects_accumulate(long count);
void table_rehash(long keys);

/* collectors.c */
void semispaces_flip(long pages);
void barrier_track(long pages);

/* servers.c */
void requests_fork(long kib);
void stack_descend(long kib);
void workers_allocate(long kib);
