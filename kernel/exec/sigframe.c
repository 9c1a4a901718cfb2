/*
 * Signal frames. To run a handler, the kernel pushes all the task's registers on its user stack,
 * and sends it to the handler instead of back to where it was. The handler returns into two
 * instructions that the kernel has mapped, which call rt_sigreturn; and that loads the registers
 * from the stack again. The layout is Linux's, since handlers and unwinders read it.
 */
#include "exec/sigframe.h"

#include "arch/mmu.h"
#include "base/print.h"
#include "exec/exit.h"
#include "exec/extra/vectors.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/usercopy.h"
#include "mm/space/space.h"
#include "proc/process.h"
#include "sched/fpu.h"

#define SIGNAL_STACK_LEAST 2048 /* MINSIGSTKSZ */

struct signal_frame {
    struct siginfo info;
    uint8_t info_padding[128 - sizeof(struct siginfo)];

    /* ucontext_t */
    uint64_t flags, link;
    struct signal_stack stack;
    sigset_t blocked;
    uint8_t blocked_padding[128];
    struct trap_frame registers;
    struct fp_state fp;
    uint8_t fp_padding[520 - sizeof(struct fp_state)];
    struct extension_header extension; /* vector registers may follow */
};

_Static_assert(offsetof(struct signal_frame, registers) == 128 + 176, "Linux's ucontext_t");

/* The page of return code is an object like a file, which `reads` its contents from here. */
static struct backing return_code;

static int return_code_read(struct backing *backing, struct page *const pages[], int count)
{
    static const uint32_t code[] = {0x08b00893 /* li a7, 139 */, 0x00000073 /* ecall */};

    page_fill(page_address(pages[0]), 0);
    memcpy(page_address(pages[0]), code, sizeof(code));
    return 1;
}

static void return_code_lives_for_ever(struct backing *backing)
{
}

void sigframe_init(void)
{
    /* It is only mapped privately, so it is never dirty and never written. */
    static const struct backing_ops ops = {
        .read = return_code_read,
        .hold = return_code_lives_for_ever,
        .drop = return_code_lives_for_ever,
    };

    backing_init(&return_code, PAGE_SHARED, &ops, PAGE_SIZE);
}

/* For exec, while the space is still empty up there. */
int sigframe_map_return_code(struct space *space)
{
    space->signal_return = USER_MMAP_TOP - PAGE_SIZE;
    return space_map(space, space->signal_return, USER_MMAP_TOP, REGION_READ | REGION_EXEC,
                     &return_code, 0);
}

static bool is_on_signal_stack(const struct task *task)
{
    const struct signal_stack *stack = &task->signals.stack;

    return task->frame->sp > stack->base && task->frame->sp - stack->base <= stack->size;
}

/* sigaltstack. Either argument may be NULL. */
int signal_stack_change(const struct signal_stack *wanted, struct signal_stack *old)
{
    struct task *task = current_task();
    struct signal_stack *stack = &task->signals.stack;

    if (old) {
        *old = *stack;
        if (stack->size == 0)
            old->flags = SS_DISABLE;
        else if (is_on_signal_stack(task))
            old->flags = SS_ONSTACK;
    }
    if (!wanted)
        return 0;
    if (is_on_signal_stack(task))
        return -EPERM;
    if (wanted->flags != 0 && wanted->flags != SS_ONSTACK && wanted->flags != SS_DISABLE)
        return -EINVAL;
    if (wanted->flags == SS_DISABLE)
        *stack = (struct signal_stack){0};
    else if (wanted->size < SIGNAL_STACK_LEAST)
        return -ENOMEM;
    else
        *stack = (struct signal_stack){.base = wanted->base, .size = wanted->size};
    return 0;
}

/* Where the next frame goes; or 0, if it would run off the end of the signal stack. */
static vaddr_t frame_place(const struct task *task, const struct sigaction *action)
{
    const struct signal_stack *stack = &task->signals.stack;
    size_t size = sizeof(struct signal_frame) + (task->vector ? vectors_frame_size() : 0);
    vaddr_t top = task->frame->sp;

    if (is_on_signal_stack(task) && top - stack->base < size + 16)
        return 0;
    if ((action->flags & SA_ONSTACK) && stack->size > 0 && !is_on_signal_stack(task)) {
        if (stack->size < size + 16)
            return 0;
        top = stack->base + stack->size;
    }
    return ALIGN_DOWN(top - size, 16);
}

static int frame_push(struct task *task, const struct siginfo *info, const struct sigaction *action)
{
    struct task_signals *signals = &task->signals;
    struct trap_frame *registers = task->frame;
    struct signal_frame frame;
    vaddr_t place = frame_place(task, action);

    fpu_flush();
    memset(&frame, 0, sizeof(frame));
    frame.info = *info;
    frame.blocked = signals->restore_blocked ? signals->saved_blocked : signals->blocked;
    frame.registers = *registers;
    frame.fp = task->fp;
    signal_stack_change(NULL, &frame.stack);
    if (copy_to_user(place, &frame, sizeof(frame)) < 0)
        return -EFAULT;
    if (task->vector && vectors_push(place + offsetof(struct signal_frame, extension)) < 0)
        return -EFAULT;

    registers->pc = action->handler;
    registers->ra = task->space->signal_return;
    registers->sp = place;
    registers->a0 = info->number;
    registers->a1 = place + offsetof(struct signal_frame, info);
    registers->a2 = place + offsetof(struct signal_frame, flags);
    signals->restore_blocked = false;
    signal_set_blocked(signals->blocked | action->mask |
                       (action->flags & SA_NODEFER ? 0 : SIGNAL_BIT(info->number)));
    return 0;
}

/* The stack cannot take, or give back, a frame. A SIGSEGV handler may still have one of its own. */
static void frame_failed(struct task *task, int number)
{
    if (task_is_killed())
        return; /* that is why the copy failed; the thread that killed us may be in exec */
    if (number == SIGSEGV)
        signal_set_action(SIGSEGV, &(struct sigaction){SIG_DFL, 0, 0}, NULL);
    if (!signal_force(&(struct siginfo){.number = SIGSEGV, .code = SI_KERNEL}))
        kprintf("%s (pid %d): no signal frame can lie at stack pointer %#lx\n", task->name,
                task->process->pid, task->frame->sp);
}

/*
 * The last thing before user mode. If a signal has interrupted a system call, its arguments are
 * still in the frame; so to restart it is just to go back to the ecall.
 */
void signals_deliver(struct trap_frame *frame, bool call_interrupted)
{
    struct task *task = current_task();
    struct sigaction action;
    struct siginfo info;

    for (;;) {
        bool found = signal_next(&info, &action);

        if (task_is_killed())
            task_exit(0);
        if (call_interrupted && found && !(action.flags & SA_RESTART))
            frame->a0 = -EINTR;
        else if (call_interrupted)
            frame->pc -= ECALL_SIZE;
        call_interrupted = false;
        if (found && frame_push(task, &info, &action) < 0)
            frame_failed(task, info.number);
        if (!found && !task->signals.restore_blocked)
            return;
        if (!found) {
            task->signals.restore_blocked = false;
            signal_set_blocked(task->signals.saved_blocked);
        }
    }
}

/* The frame holds no privileged state, so whatever the handler did to it is harmless. */
void sigframe_return(void)
{
    struct task *task = current_task();
    struct signal_frame frame;
    int error = copy_from_user(&frame, task->frame->sp, sizeof(frame));

    if (!error && task->vector)
        error = vectors_pop(task->frame->sp + offsetof(struct signal_frame, extension));
    if (error) {
        frame_failed(task, 0);
    } else {
        *task->frame = frame.registers;
        memcpy(task->fp.f, frame.fp.f, sizeof(frame.fp.f));
        task->fp.fcsr = frame.fp.fcsr & 0xff;
        fpu_reload();
        signal_set_blocked(frame.blocked);
        signal_stack_change(&frame.stack, NULL);
    }
    trap_leave_kernel();
}

/* For a task whose frame has been made, or replaced, by hand. */
void trap_leave_kernel(void)
{
    struct task *task = current_task();

    if (load_once(&task->signals.attention))
        signals_deliver(task->frame, false);
    trap_return(task->frame);
}
