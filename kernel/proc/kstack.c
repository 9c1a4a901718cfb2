/*
 * Kernel stacks come from vmalloc, for the guard page below them. Mapping or unmapping one
 * interrupts every hart, so freed stacks are kept for the next fork, until memory is short.
 */
#include "proc/kstack.h"

#include "arch/layout.h"
#include "base/spinlock.h"
#include "check/address/shadow.h"
#include "mm/mmu/extra/vmalloc.h"
#include "mm/slab/extra/shrinker.h"

#define SPARES_MOST 32

static struct spinlock spares_lock = SPINLOCK_INIT(RANK_REGISTRY);
static void *spares[SPARES_MOST];
static int spare_count;

static void *spare_take(void)
{
    spin_lock(&spares_lock);

    void *stack = spare_count > 0 ? spares[--spare_count] : NULL;

    spin_unlock(&spares_lock);
    return stack;
}

void *kstack_alloc(void)
{
    void *stack = spare_take();

    if (SANITIZED && stack)
        shadow_open(stack, KERNEL_STACK_SIZE);
    return stack ? stack : vmalloc(KERNEL_STACK_SIZE);
}

void kstack_free(void *stack)
{
    if (SANITIZED)
        shadow_close(stack, KERNEL_STACK_SIZE, SHADOW_DEAD_STACK);
    spin_lock(&spares_lock);

    bool kept = spare_count < SPARES_MOST;

    if (kept)
        spares[spare_count++] = stack;
    spin_unlock(&spares_lock);
    if (!kept)
        vfree(stack);
}

static size_t spares_shrink(size_t wanted)
{
    size_t freed = 0;

    for (void *stack; freed < wanted && (stack = spare_take()); freed++)
        vfree(stack);
    return freed;
}

void kstack_init(void)
{
    static struct shrinker shrinker = {.shrink = spares_shrink};

    shrinker_register(&shrinker);
}
