/* vmbench's workloads. harness.h says how to write one. */
#pragma once

#include "harness.h"

#define VMBENCH_PATH "/vmbench"

/* anonymous.c */
void heap_grow(long pages);
void touch_scattered(long pages);
void touch_forwards(long pages);
void touch_backwards(long pages);
void touch_randomly(long pages);
void touch_after_reading(long pages);
void touch_after_discarding(long pages);
void touch_shared(long pages);
void map_populated(long pages);
void touch_in_bursts(long pages);
void read_in_bursts(long pages);
void touch_ends_of_reservation(long pages);
void touch_huge(long pages);
void read_untouched(long pages);
void heap_grow_stepwise(long pages);

/* swap.c */
void swap_through(long pages);
void swap_records(long pages);
void swap_noise(long pages);

/* regions.c */
void protect_inside(long pages);
void regions_shuffled(long count);
void remap_growing(long pages);
void protection_faults(long count);
void remap_moving(long pages);
void remap_moving_aligned(long pages);
void lock_resident(long pages);
void ask_residence(long pages);

/* processes.c */
void call_null(long count);
void fork_resident(long pages);
void fork_with_file(long pages);
void fork_with_regions(long count);
void fork_among_tasks(long tasks);
void copy_on_write(long pages);
void rewrite_after_fork(long pages);
void exec_static(long count);
void exec_dynamic(long count);
void threads_join(long count);
void threads_touch(long pages);

/* files.c */
int file_cached(long pages);
void file_map_read(long pages);
void file_map_read_randomly(long pages);
void file_map_write_private(long pages);
void file_map_write_shared(long pages);
void file_read(long bytes);
void file_overwrite(long bytes);
void file_append(long pages);
void pipe_round_trip(long count);
void pipe_stream(long bytes);
