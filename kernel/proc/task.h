/* Making and unmaking tasks, and listing them. sched/task.h says what a task is. */
#pragma once

#include "sched/task.h"

extern struct list all_tasks; /* guarded by process_lock */

void task_init(void);
struct task *task_create(void (*body)(void));
void task_destroy(struct task *task);
void task_print_all(void); /* Ctrl-P; call it with no spinlock later than RANK_CONSOLE held */
void usage_add(struct usage *total, const struct usage *part);
