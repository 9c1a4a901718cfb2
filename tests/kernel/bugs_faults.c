/* Planted faults and undefined behaviour. See tests/system/test_planted.py. */
#include "action.h"

#include "arch/mmu.h"
#include "base/machine.h"
#include "base/print.h"
#include "mm/frames/alloc.h"
#include "mm/mmu/extra/vmalloc.h"
#include "sched/task.h"

#define RETURN_INSTRUCTION 0x8067

/* Volatile, so that the compiler cannot see the bugs coming. */
static volatile int result, zero, largest = INT32_MAX;

static NOINLINE void store_inner(volatile char *address)
{
    *address = 1;
}

static NOINLINE void store_outer(vaddr_t address)
{
    store_inner((volatile char *)address);
    result = 1; /* or the call would become a jump, and leave no frame */
}

static void store_near_null(void)
{
    store_outer(zero + 8);
}

/* No mistake, unless the device tree forbids the kernel to map some of it. */
ACTION(all_ram_read)
{
    for (char *at = kernel_end; at < (char *)phys_to_virt(machine.memory[0].end); at += PAGE_SIZE)
        page_is_filled(at, 0);
}

ACTION(null_pointer_in_thread)
{
    task_start_kernel_thread("culprit", store_near_null);
    sched_sleep(60 * NS_PER_SEC, "the culprit");
}

ACTION(user_pointer_followed)
{
    result = *(volatile int *)(zero + 0x10000UL);
}

ACTION(vmalloc_overrun)
{
    store_outer((vaddr_t)vmalloc(PAGE_SIZE) + PAGE_SIZE);
}

ACTION(vmalloc_use_after_free)
{
    void *memory = vmalloc(PAGE_SIZE);

    store_outer((vaddr_t)memory);
    vfree(memory);
    store_outer((vaddr_t)memory);
}

ACTION(write_to_code)
{
    store_outer((vaddr_t)store_outer);
}

ACTION(write_to_constant)
{
    store_outer((vaddr_t) "a constant");
}

static void call_as_code(volatile uint32_t *place)
{
    *place = RETURN_INSTRUCTION;
    ((void (*)(void))place)();
}

ACTION(execute_global)
{
    static uint32_t global;

    call_as_code(&global);
}

ACTION(execute_page)
{
    call_as_code(kalloc());
}

ACTION(execute_stack)
{
    uint32_t local;

    call_as_code(&local);
}

ACTION(illegal_instruction)
{
    __asm__ volatile("unimp");
}

static NOINLINE int recurse(int depth)
{
    volatile char ballast[200];

    ballast[0] = depth > 0 ? recurse(depth - 1) : 0;
    return ballast[0];
}

ACTION(endless_recursion)
{
    result = recurse(largest);
}

ACTION(false_assertion)
{
    ASSERT(zero == 1);
}

ACTION(signed_overflow)
{
    result = largest + 1;
}

ACTION(division_by_zero)
{
    result = largest / zero;
}

ACTION(shift_too_far)
{
    result = 1 << (zero + 40);
}

ACTION(index_out_of_bounds)
{
    static int four[4];

    result = four[zero + 4];
}

ACTION(misaligned_pointer)
{
    static int pair[2];

    result = *(int *)((char *)pair + zero + 1);
}
