/* Whose values the floating-point registers hold. */
#pragma once

#include "sched/task.h"

bool fpu_first_use(void);
void fpu_flush(void);
void fpu_reload(void);
void fpu_reset(void);
void fpu_switch(struct task *previous, const struct task *next);
