/*
 * Each hart is a coroutine. Now and then one stalls for hundreds of pauses, so that whole
 * operations of the others fall between two of its instructions.
 */
#include "turns.h"

#include <ucontext.h>

#include "base/print.h"
#include "base/spinlock.h"
#include "standin.h"

#define STALL_MOST 400

static struct turn {
    ucontext_t context;
    bool finished;
    uint64_t stalled_until;
    char stack[256 * KiB];
} turns[MAX_CPUS];

static ucontext_t outside;
static struct dice *order;
static void (*hart_body)(void), (*at_pause)(void);
static uint64_t pauses;
static int running;

static void pass_the_turn(void)
{
    int me = cpu_id(), next;

    do
        next = dice_below(order, cpu_count);
    while (turns[next].finished || turns[next].stalled_until > ++pauses);
    standin_become(next);
    if (next != me)
        swapcontext(&turns[me].context, &turns[next].context);
}

void turns_pause(void)
{
    if (running == 0)
        return;
    at_pause();
    if (dice_one_in(order, 40))
        turns[cpu_id()].stalled_until = pauses + dice_below(order, STALL_MOST);
    pass_the_turn();
}

static void hart_main(void)
{
    hart_body();
    turns[cpu_id()].finished = true;
    if (--running > 0)
        pass_the_turn();
}

static void turn_init(struct turn *turn)
{
    turn->finished = false;
    turn->stalled_until = 0;
    getcontext(&turn->context);
    turn->context.uc_stack = (stack_t){.ss_sp = turn->stack, .ss_size = sizeof(turn->stack)};
    turn->context.uc_link = &outside;
    makecontext(&turn->context, hart_main, 0);
}

void turns_run(struct dice *dice, void (*body)(void), void (*between)(void))
{
    order = dice;
    hart_body = body;
    at_pause = between;
    running = cpu_count;
    for_each_cpu(cpu)
        turn_init(&turns[cpu]);
    standin_become(0);
    swapcontext(&outside, &turns[0].context);
    standin_become(0);
}

/* In place of base/spinlock.c. The allocators' locks get no pause: test_threads.c has those. */
void spin_lock_checked(struct spinlock *lock, bool second)
{
    lockorder_acquire(lock, lock->rank, second, CALLER());
    if (lock->rank < RANK_SLAB_CPU || lock->rank > RANK_ZONE)
        turns_pause();
    while (!spin_grab(lock))
        turns_pause();
}
