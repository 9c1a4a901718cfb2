/* The table of system calls, and BOOTARGS=strace, which logs each call and its result. */
#include "sys/syscall.h"

#include "base/bootargs.h"
#include "base/print.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "sched/task.h"

/* Being weak, the handlers in extra/ and linux/ need not be linked. Their places are then NULL. */
#define CALL(number, name, ...) WEAK long sys_##name(__VA_ARGS__);
#include "sys/extra/calls.h"
#include "sys/linux/calls.h"
#undef CALL

syscall_handler *const syscall_handlers[SYSCALL_LIMIT] = {
#define CALL(number, name, ...) [number] = (syscall_handler *)(void (*)(void))sys_##name,
#include "sys/calls.h"
#undef CALL
};

static const struct call_description {
    uint64_t number;
    const char *name, *parameters;
} descriptions[] = {
#define CALL(number, name, ...) {number, #name, #__VA_ARGS__},
#include "sys/calls.h"
#undef CALL
};

size_t syscall_fast_limit;

void syscall_init(void)
{
    syscall_fast_limit = bootarg_present("strace") ? 0 : SYSCALL_LIMIT;
}

static const struct call_description *call_describe(uint64_t number)
{
    for (size_t i = 0; i < ARRAY_LEN(descriptions); i++)
        if (descriptions[i].number == number)
            return &descriptions[i];
    return NULL;
}

/* Writes `name(arguments)`. Small numbers are shown in decimal, and the rest as addresses. */
static void call_format(char *text, size_t room, const struct call_description *call,
                        const long arguments[])
{
    int count = strcmp(call->parameters, "void") != 0;

    for (const char *at = call->parameters; *at; at++)
        count += *at == ',';

    size_t length = ksnprintf(text, room, "%s(", call->name);

    for (int i = 0; i < count; i++)
        length += ksnprintf(text + length, room - length,
                            arguments[i] > -4096 && arguments[i] < 4096 ? "%s%ld" : "%s%#lx",
                            i > 0 ? ", " : "", arguments[i]);
    ksnprintf(text + length, room - length, ")");
}

/* For calls that are unknown, or are to be logged. */
long syscall_run_slowly(const struct trap_frame *frame)
{
    const struct call_description *call = call_describe(frame->a7);
    const long args[] = {frame->a0, frame->a1, frame->a2, frame->a3, frame->a4, frame->a5};
    char text[160];

    if (!call || !syscall_handlers[call->number]) {
        if (syscall_fast_limit == 0)
            kprintf("[%d] unknown call %lu = %d\n", current_task()->id, frame->a7, -ENOSYS);
        return -ENOSYS;
    }
    call_format(text, sizeof(text), call, args);
    if (strncmp(call->name, "exit", 4) == 0 || strcmp(call->name, "rt_sigreturn") == 0)
        kprintf("[%d] %s\n", current_task()->id, text); /* these never come back here */

    long result =
        syscall_handlers[call->number](args[0], args[1], args[2], args[3], args[4], args[5]);

    kprintf(result < 4096 ? "[%d] %s = %ld\n" : "[%d] %s = %#lx\n", current_task()->id, text,
            result);
    return result;
}
