/*
 * Backtraces. A frame pointer would cost every call four instructions, so the kernel keeps none.
 * Instead the build (tools/unwind.py) links in a table that says, for each stretch of code, how
 * large the frame is there and where in it the return address lies:
 *
 *     the caller's sp --> +----------------+  ---        ---
 *                         | return address |   |          | saved_ra
 *                         | ...            |   | frame_size
 *                  sp --> +----------------+  ---
 */
#include "base/backtrace.h"

#include "arch/cpu.h"
#include "lib/hooks.h"

#define BACKTRACE_MOST 24

struct unwind_rule {
    uint32_t start; /* the low half of the first address that it is for; sorted by this */
    uint16_t frame_size;
    uint16_t saved_ra; /* 0 while the return address is only in its register */
};

extern const uint32_t unwind_count;
extern const struct unwind_rule unwind_table[];
extern char hart_stacks[MAX_CPUS][HART_STACK_SIZE];

static bool is_kernel_code(vaddr_t address)
{
    return address >= (vaddr_t)kernel_text && address < (vaddr_t)kernel_rodata;
}

static struct unwind_rule rule_for(vaddr_t pc)
{
    for (size_t i = unwind_count; is_kernel_code(pc) && i-- > 0;)
        if (unwind_table[i].start <= (uint32_t)pc)
            return unwind_table[i];
    return (struct unwind_rule){0}; /* after a wild jump, ra is the best guess */
}

/* 0 if the address is not on this hart's stack, since a broken one may lead anywhere. */
static vaddr_t stack_read(vaddr_t address)
{
    const void *task_stack = task_describe().stack;
    vaddr_t bottom = (vaddr_t)(task_stack ? task_stack : hart_stacks[cpu_id()]);
    size_t size = task_stack ? KERNEL_STACK_SIZE : HART_STACK_SIZE;

    return IS_ALIGNED(address, 8) && address - bottom < size ? *(const vaddr_t *)address : 0;
}

/* Prints the function at `pc`, pops its frame, and gives its return address. */
static vaddr_t frame_print(struct sink *sink, vaddr_t pc, vaddr_t *sp, vaddr_t ra)
{
    struct unwind_rule rule = rule_for(pc);

    sink_printf(sink, "    %pS\n", (void *)pc);
    *sp += rule.frame_size;
    return rule.saved_ra ? stack_read(*sp - rule.saved_ra) : ra;
}

void backtrace_print_callers(struct sink *sink, vaddr_t return_address, vaddr_t sp)
{
    /* Look 2 bytes back, into the call: if it never returns, the next function may follow it. */
    for (int depth = 0; depth < BACKTRACE_MOST && is_kernel_code(return_address); depth++)
        return_address = frame_print(sink, return_address - 2, &sp, 0);
}

void backtrace_print_trap(struct sink *sink, const struct trap_frame *trap)
{
    vaddr_t sp = trap->sp;
    vaddr_t return_address = frame_print(sink, trap->pc, &sp, trap->ra);

    backtrace_print_callers(sink, return_address, sp);
}
