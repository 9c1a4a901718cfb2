/* What lib and mm call in the rest of the kernel, each in its plainest form. */
#include "standin.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "arch/extra/zero.h"
#include "arch/mmu.h"
#include "base/backtrace.h"
#include "base/clock.h"
#include "base/print.h"
#include "check/poison.h"
#include "lib/symbols.h"
#include "mm/probe/extra/inject.h"
#include "sched/task.h"

static void stderr_put(struct sink *sink, char c)
{
    fputc(c, stderr);
}

static struct sink console = {stderr_put};

void kprintf(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    sink_vprintf(&console, format, args);
    va_end(args);
}

void panic(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    kprintf("panic: ");
    sink_vprintf(&console, format, args);
    kprintf("\n");
    va_end(args);
    exit(PANIC_STATUS);
}

const char *symbol_find(vaddr_t address, size_t *offset)
{
    *offset = address - KNOWN_FUNCTION;
    return *offset < KNOWN_FUNCTION_SIZE ? "known" : NULL;
}

void watchdog_reset(void)
{
}

/* The host's programs have no table of lines. */
void lines_print(struct sink *sink, vaddr_t address)
{
}

uint64_t standin_time = 1;

uint64_t clock_now(void)
{
    return standin_time;
}

struct task *current_task(void)
{
    static _Thread_local struct task task;

    return &task;
}

struct held_locks *task_held_locks(void)
{
    return &current_task()->locks;
}

static standin_listener *trace_listener;

void standin_listen(standin_listener *listener)
{
    trace_listener = listener;
    trace_enabled = listener != NULL;
}

void trace_event(int event, const void *subject, uint64_t amount)
{
    trace_listener(event, subject, amount);
}

#if DEBUG
/* Of the checkers, the host has only poison. */
void check_event(int event, const void *subject, uint64_t amount)
{
    poison_event(event, subject, amount);
}
#endif

const void *backtrace_allocator_caller(void)
{
    return __builtin_return_address(0);
}

int inject_armed_tasks;
static unsigned countdown;

int inject_arm(unsigned nth)
{
    countdown = nth;
    inject_armed_tasks = nth > 0;
    return 0;
}

unsigned inject_remaining(void)
{
    return countdown;
}

bool inject_count_down(void)
{
    inject_arm(countdown - 1);
    return countdown == 0;
}

/* Word by word under a sanitizer, these would take most of the tests' time. */
#define UNCHECKED __attribute__((no_sanitize("address", "undefined")))

UNCHECKED void page_fill(void *to, uint64_t word)
{
    for (size_t i = 0; i < PAGE_SIZE / sizeof(word); i++)
        ((uint64_t *)to)[i] = word;
}

UNCHECKED void zero_blocks(void *start, void *end, size_t block_size)
{
    for (char *page = start; page < (char *)end; page += PAGE_SIZE)
        page_fill(page, 0);
}

UNCHECKED bool page_is_filled(const void *start, uint64_t word)
{
    uint64_t difference = 0;

    for (size_t i = 0; i < PAGE_SIZE / sizeof(word); i++)
        difference |= ((const uint64_t *)start)[i] ^ word;
    return difference == 0;
}

void page_copy(void *to, const void *from)
{
    memcpy(to, from, PAGE_SIZE);
}
