/*
 * System calls. A handler is an ordinary function of up to six 64-bit
 * arguments, which gives its result or a negative errno. calls.h lists them all.
 */
#pragma once

#include "arch/context.h"

#define CALL(number, name, ...) long sys_##name(__VA_ARGS__);
#include "sys/calls.h"
#include "sys/shared.h"
#undef CALL

#define SYSCALL_LIMIT 448 /* no call has a number so high */

/* A handler takes only the arguments that it needs; passing it more does no harm. */
typedef long syscall_handler(long, long, long, long, long, long);

extern syscall_handler *const syscall_handlers[SYSCALL_LIMIT];
extern size_t syscall_fast_limit; /* 0 while calls are being logged */

void syscall_init(void);
long syscall_run_slowly(const struct trap_frame *frame);

static inline long syscall_run(const struct trap_frame *frame)
{
    syscall_handler *handler;

    if (unlikely(frame->a7 >= syscall_fast_limit || !(handler = syscall_handlers[frame->a7])))
        return syscall_run_slowly(frame);
    return handler(frame->a0, frame->a1, frame->a2, frame->a3, frame->a4, frame->a5);
}
