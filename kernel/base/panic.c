/*
 * Panics. The kernel says what happened and where, and ends QEMU. It takes no lock and allocates
 * nothing, since either may be what is broken.
 */
#include "base/panic.h"

#include "arch/csr.h"
#include "base/backtrace.h"
#include "base/machine.h"
#include "base/uart.h"

static int panicking_cpu = -1;

static void raw_put(struct sink *sink, char c)
{
    if (c == '\n')
        uart_put('\r');
    uart_put(c);
}

static struct sink raw = {raw_put};

static NORETURN void stop_for_ever(void)
{
    for (;;)
        cpu_wait_for_interrupt();
}

void panic_stop_if_begun(void)
{
    if (load_once(&panicking_cpu) >= 0)
        stop_for_ever();
}

/* Only the first panic is reported; others are likely to follow from it. */
static void panic_begin(const char *format, va_list args)
{
    int first = -1;

    csr_clear(sstatus, SSTATUS_SIE); /* the debug build's watchdog must not cut the report short */
    if (!__atomic_compare_exchange_n(&panicking_cpu, &first, cpu_id(), false, __ATOMIC_SEQ_CST,
                                     __ATOMIC_SEQ_CST)) {
        if (first == cpu_id())
            power_off(PANIC_STATUS);
        stop_for_ever();
    }
    cpu_kick_others();
    sink_printf(&raw, "\npanic: ");
    sink_vprintf(&raw, format, args);

    struct task_description task = task_describe();

    sink_printf(&raw, "\non hart %lu, in task %s (id %d); backtrace:\n", this_cpu()->hart,
                task.name, task.id);
}

/* GDB stops here, with the report printed and the stack intact. */
static NOINLINE NORETURN void panic_end(void)
{
    power_off(PANIC_STATUS);
}

void panic(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    panic_begin(format, args);
    va_end(args);
    backtrace_print_callers(&raw, (vaddr_t)__builtin_return_address(0),
                            (vaddr_t)__builtin_dwarf_cfa());
    panic_end();
}

/* For a trap in the kernel: the backtrace is that of the code that trapped. */
void panic_at(const struct trap_frame *frame, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    panic_begin(format, args);
    va_end(args);
    backtrace_print_trap(&raw, frame);
    panic_end();
}
