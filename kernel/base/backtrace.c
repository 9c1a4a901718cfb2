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

/* The last rule that starts at or before `pc`. After a wild jump, ra is the best guess. */
static struct unwind_rule rule_for(vaddr_t pc)
{
    size_t low = 0, high = is_kernel_code(pc) ? unwind_count : 0;

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (unwind_table[middle].start <= (uint32_t)pc)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 ? unwind_table[low - 1] : (struct unwind_rule){0};
}

/* 0 if the address is not on this hart's stack, since a broken one may lead anywhere. */
static vaddr_t stack_read(vaddr_t address)
{
    const void *task_stack = task_describe().stack;
    vaddr_t bottom = (vaddr_t)(task_stack ? task_stack : hart_stacks[cpu_id()]);
    size_t size = task_stack ? KERNEL_STACK_SIZE : HART_STACK_SIZE;

    return IS_ALIGNED(address, 8) && address - bottom < size ? *(const vaddr_t *)address : 0;
}

/* Pops the frame of the function at `pc`, and gives its return address. */
static vaddr_t frame_pop(vaddr_t pc, vaddr_t *sp, vaddr_t ra)
{
    struct unwind_rule rule = rule_for(pc);

    *sp += rule.frame_size;
    return rule.saved_ra ? stack_read(*sp - rule.saved_ra) : ra;
}

void backtrace_print_callers(struct sink *sink, vaddr_t return_address, vaddr_t sp)
{
    for (int depth = 0; depth < BACKTRACE_MOST && is_kernel_code(return_address); depth++) {
        sink_printf(sink, "    %pS\n", (void *)return_address);
        /* Look 2 bytes back, into the call: if it never returns, another function may follow. */
        return_address = frame_pop(return_address - 2, &sp, 0);
    }
}

void backtrace_print_trap(struct sink *sink, const struct trap_frame *trap)
{
    vaddr_t sp = trap->sp;
    vaddr_t return_address = frame_pop(trap->pc, &sp, trap->ra);

    sink_printf(sink, "    %pI\n", (void *)trap->pc);
    backtrace_print_callers(sink, return_address, sp);
}

size_t backtrace_collect(vaddr_t addresses[], size_t most)
{
    vaddr_t address = (vaddr_t)__builtin_return_address(0), sp = (vaddr_t)__builtin_dwarf_cfa();
    size_t count = 0;

    while (count < most && is_kernel_code(address)) {
        struct unwind_rule rule = rule_for(address - 2);

        addresses[count++] = address;
        sp += rule.frame_size;
        address = rule.saved_ra ? stack_read(sp - rule.saved_ra) : 0;
    }
    return count;
}

const void *backtrace_allocator_caller(void)
{
    extern char allocator_text[], allocator_text_end[];
    vaddr_t address = (vaddr_t)__builtin_return_address(0), sp = (vaddr_t)__builtin_dwarf_cfa();

    while (address >= (vaddr_t)allocator_text && address < (vaddr_t)allocator_text_end) {
        struct unwind_rule rule = rule_for(address - 2);

        sp += rule.frame_size;
        address = *(const vaddr_t *)(sp - rule.saved_ra);
    }
    return (const void *)address;
}
