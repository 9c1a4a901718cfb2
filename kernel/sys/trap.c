/*
 * Traps. User code can be interrupted at any time, but the kernel never is: it runs with
 * interrupts off, and looks for pending ones when it is idle or in a long loop. So kernel code
 * loses its hart only where it says so, no lock needs to keep interrupts out, and GDB's `next`
 * never lands in a handler. (The debug build's watchdog does interrupt it, but only to count.)
 *
 * Nor does the kernel take page faults (see mm/fault/usercopy.c). Any trap from it is a bug.
 */
#include "sys/trap.h"

#include "arch/csr.h"
#include "base/panic.h"
#include "exec/extra/vectors.h"
#include "exec/sigframe.h"
#include "lib/errno.h"
#include "mm/fault/fault.h"
#include "proc/extra/oom.h"
#include "proc/process.h"
#include "sched/fpu.h"
#include "sys/syscall.h"

static const struct {
    const char *name;
    int signal, code;
} exceptions[] = {
    [CAUSE_FETCH_MISALIGNED] = {"misaligned jump", SIGBUS, BUS_ADRALN},
    [CAUSE_FETCH_ACCESS] = {"execute refused by the machine", SIGSEGV, SEGV_ACCERR},
    [CAUSE_ILLEGAL_INSTRUCTION] = {"illegal instruction", SIGILL, ILL_ILLOPC},
    [CAUSE_BREAKPOINT] = {"breakpoint", SIGTRAP, TRAP_BRKPT},
    [CAUSE_LOAD_MISALIGNED] = {"misaligned read", SIGBUS, BUS_ADRALN},
    [CAUSE_LOAD_ACCESS] = {"read refused by the machine", SIGSEGV, SEGV_ACCERR},
    [CAUSE_STORE_MISALIGNED] = {"misaligned write", SIGBUS, BUS_ADRALN},
    [CAUSE_STORE_ACCESS] = {"write refused by the machine", SIGSEGV, SEGV_ACCERR},
    [CAUSE_FETCH_PAGE_FAULT] = {"execute", SIGSEGV, SEGV_MAPERR},
    [CAUSE_LOAD_PAGE_FAULT] = {"read", SIGSEGV, SEGV_MAPERR},
    [CAUSE_STORE_PAGE_FAULT] = {"write", SIGSEGV, SEGV_MAPERR},
};

static bool cause_is_known(uint64_t cause)
{
    return cause < ARRAY_LEN(exceptions) && exceptions[cause].name;
}

static bool cause_is_page_fault(uint64_t cause)
{
    return cause == CAUSE_STORE_PAGE_FAULT || cause == CAUSE_LOAD_PAGE_FAULT ||
           cause == CAUSE_FETCH_PAGE_FAULT;
}

/* Call it once the devices and the scheduler are ready for this hart. */
void trap_init_cpu(void)
{
    csr_write(sie, INTERRUPT_ALL);
}

static NORETURN void kernel_fault(const struct trap_frame *frame, uint64_t cause, vaddr_t address)
{
    const struct task *task = current_task();
    vaddr_t stack = task ? (vaddr_t)task->stack : 0;

    if (DEBUG && (cause & CAUSE_INTERRUPT))
        watchdog_panic(frame);
    if (!cause_is_page_fault(cause))
        panic_at(frame, "%s in the kernel (scause %#lx, stval %#lx)",
                 cause_is_known(cause) ? exceptions[cause].name : "unknown trap", cause, address);
    if (stack && address < stack + PAGE_SIZE && frame->sp < stack + PAGE_SIZE)
        panic_at(frame, "kernel stack overflow: all %d bytes are used", KERNEL_STACK_SIZE);
    panic_at(frame, "kernel page fault: %s at %#lx%s", exceptions[cause].name, address,
             address < PAGE_SIZE  ? ", through a null pointer"
             : address < USER_END ? ", which is a user's address"
                                  : "");
}

/* Sends the signal for a fault. If that will kill the program, says why. */
static void user_fault_report(const struct trap_frame *frame, int signal, int code, vaddr_t address,
                              const char *what, const char *why)
{
    struct siginfo info = {.number = signal, .code = code, .address = address};

    if (!signal_force(&info))
        kprintf("%s (pid %d): %s at %#lx%s%s (pc %#lx)\n", current_task()->name,
                current_process()->pid, what, address, why ? ": " : "", why ? why : "", frame->pc);
}

static NOINLINE void user_fault_refused(const struct trap_frame *frame, uint64_t cause,
                                        vaddr_t address, int error)
{
    const char *what = exceptions[cause].name;
    bool below_stack = address >= USER_MMAP_TOP && address < USER_END;

    if (error == -EFAULT)
        user_fault_report(frame, SIGSEGV, SEGV_MAPERR, address, what,
                          below_stack ? "stack overflow" : "nothing is mapped there");
    else if (error == -EACCES)
        user_fault_report(frame, SIGSEGV, SEGV_ACCERR, address, what,
                          "the mapping does not allow it");
    else if (!task_is_killed())
        user_fault_report(frame, error == -ENOMEM ? SIGKILL : SIGBUS, BUS_ADRERR, address, what,
                          error == -ENXIO    ? "past the end of the file"
                          : error == -ENOSPC ? "the disk is full"
                          : error == -ENOMEM ? "out of memory"
                                             : "the disk gave an error");
}

static void user_page_fault(const struct trap_frame *frame, uint64_t cause, vaddr_t address)
{
    unsigned access = cause == CAUSE_STORE_PAGE_FAULT  ? REGION_WRITE
                      : cause == CAUSE_LOAD_PAGE_FAULT ? REGION_READ
                                                       : REGION_EXEC;
    int result = fault_handle_or_kill(current_task()->space, address, access);

    if (unlikely(result < 0))
        user_fault_refused(frame, cause, address, result);
    else if (unlikely(result > 0))
        oom_watch_for_thrashing(address);
}

static NOINLINE void trap_handle_other(struct trap_frame *frame, uint64_t cause)
{
    vaddr_t address = csr_read(stval);

    if (unlikely(frame == this_cpu()->fault_frame))
        kernel_fault(frame, cause, address);
    if (DEBUG)
        watchdog_start();
    if (cause_is_page_fault(cause)) {
        user_page_fault(frame, cause, address);
    } else if (cause & CAUSE_INTERRUPT) {
        sched_pause_point();
    } else if (cause != CAUSE_ILLEGAL_INSTRUCTION || !(fpu_first_use() || vectors_first_use())) {
        cause = cause_is_known(cause) ? cause : CAUSE_ILLEGAL_INSTRUCTION;

        bool about_data = cause > CAUSE_BREAKPOINT;

        user_fault_report(frame, exceptions[cause].signal, exceptions[cause].code,
                          about_data ? address : frame->pc, exceptions[cause].name, NULL);
    }
}

/* trapvec.S calls this with the registers saved, and restores the caller-saved ones after. */
void trap_handle(struct trap_frame *frame)
{
    uint64_t cause = csr_read(scause);

    if (likely(cause == CAUSE_USER_ECALL)) {
        if (DEBUG)
            watchdog_start();
        frame->pc += ECALL_SIZE;

        long result = syscall_run(frame);

        if (unlikely(result == -ERESTART_CALL)) {
            signals_deliver(frame, true);
            return;
        }
        frame->a0 = result;
    } else {
        trap_handle_other(frame, cause);
    }
    if (unlikely(load_once(&current_task()->signals.attention)))
        signals_deliver(frame, false);
}
