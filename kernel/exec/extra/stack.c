/*
 * Stacks that grow. exec maps 8 MiB of stack at once, which is all that most programs need, and
 * costs nothing until it is touched. A fault below a stack extends it, if the limits allow:
 *
 *     | another region | at least USER_STACK_GAP | <-- grows | touched |
 *
 * Under a tight limit, or mlockall, even untouched addresses cost something. Then the stack is cut
 * back to what is in use, and grows from there.
 */
#include "exec/extra/stack.h"

#include "proc/extra/memlimits.h"

#define TRIMMED_SIZE (128 * KiB) /* what Linux starts a stack with */

/* mprotect may have cut one stack into several regions. This gives the end of the last. */
static vaddr_t stack_end(const struct region *region)
{
    for (;;) {
        const struct region *next = region_next(region);

        if (!next || next->start != region->end || !(next->flags & REGION_GROWS_DOWN))
            return region->end;
        region = next;
    }
}

/* The gap catches an overflow. A guard region below, or another stack, needs none. */
static bool stack_may_reach(const struct space *space, const struct region *stack, vaddr_t start)
{
    const struct region *below = region_previous(stack);

    if (start < USER_START || stack_end(stack) - start > limit_of(RLIMIT_STACK))
        return false;
    if (below && (below->flags & REGION_PERMISSIONS) && !(below->flags & REGION_GROWS_DOWN) &&
        start - below->end < USER_STACK_GAP)
        return false;
    return memlimits_allow_more(space, stack->start - start, stack->flags) == 0;
}

bool stack_grow(struct space *space, vaddr_t address)
{
    vaddr_t start = ALIGN_DOWN(address, PAGE_SIZE);

    sleeplock_acquire(&space->lock);

    struct region *above = region_after(space, address);
    bool covered = above && above->start <= address; /* by another thread, just now */

    if (above && !covered && (above->flags & REGION_GROWS_DOWN) &&
        stack_may_reach(space, above, start)) {
        region_resize(space, above, start, above->end);
        covered = true;
    }
    sleeplock_release(&space->lock);
    return covered;
}

/* The address of the first PTE from `start` on that is not empty, or `end`. */
static vaddr_t first_touched(struct pagetable *table, vaddr_t start, vaddr_t end)
{
    spin_lock(&table->lock);
    while (start < end && pagetable_peek(table, start) == 0)
        start += PAGE_SIZE;
    spin_unlock(&table->lock);
    return start;
}

/* Unmaps the untouched bottom of the stack that holds an address, within the first 8 MiB. */
void stack_trim(struct space *space, vaddr_t inside, uint64_t limit)
{
    sleeplock_acquire(&space->lock);

    struct region *stack = region_at(space, inside);

    while (stack && region_previous(stack) && (region_previous(stack)->flags & REGION_STACK))
        stack = region_previous(stack);
    if (stack && (stack->flags & REGION_STACK) && stack->end - stack->start <= USER_STACK_SIZE) {
        size_t kept = ALIGN_DOWN(MIN(limit, TRIMMED_SIZE), PAGE_SIZE);
        vaddr_t most = MIN(stack->end - PAGE_SIZE, stack_end(stack) - kept);
        vaddr_t start = first_touched(&space->table, stack->start, most);
        size_t peak = space->size_peak;

        if (start > stack->start)
            space_unmap(space, stack->start, start);
        space->size_peak = peak; /* Linux would never have mapped it */
    }
    sleeplock_release(&space->lock);
}
