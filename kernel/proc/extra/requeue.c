/*
 * Requeueing spares a condition variable its thundering herd. A broadcast would wake every sleeper,
 * only for all but one to sleep again on the mutex; instead it wakes one and moves the rest there.
 */
#include "proc/extra/requeue.h"

#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "proc/futex.h"

/* FUTEX_WAKE_OP's instruction, from its lowest bits to its highest. */
union instruction {
    uint32_t encoded;
    struct {
        signed int bound : 12;
        signed int operand : 12;
        unsigned test : 4;
        unsigned change : 3;
        unsigned operand_is_bit_number : 1;
    };
};

enum change {
    CHANGE_SET,
    CHANGE_ADD,
    CHANGE_OR,
    CHANGE_AND_NOT,
    CHANGE_XOR,
    CHANGE_COUNT
};

enum test {
    TEST_EQ,
    TEST_NE,
    TEST_LT,
    TEST_LE,
    TEST_GT,
    TEST_GE,
    TEST_COUNT
};

static int keys_for(const struct futex_pair *pair, struct futex_key *first,
                    struct futex_key *second)
{
    int error = futex_key_for(pair->first, pair->shared, first);

    return error ? error : futex_key_for(pair->second, pair->shared, second);
}

/* Moves up to `most` sleepers, and says how many. The caller holds futex_lock. */
static int sleepers_move(struct futex_key from, struct futex_key to, int most)
{
    struct list *source = futex_chain_change(from), *target = futex_chain_change(to);
    int moved = 0;

    list_for_each(waiter, source, struct futex_waiter, link) {
        if (moved == most || !futex_keys_equal(waiter->key, from))
            continue;
        waiter->key = to;
        moved++;
        if (source != target) {
            list_remove(&waiter->link);
            list_add_back(target, &waiter->link);
        }
    }
    return moved;
}

int futex_requeue(const struct futex_pair *pair, const uint32_t *expected)
{
    struct futex_key from, to;

    if (pair->first_most < 0 || pair->second_most < 0)
        return -EINVAL;

    int error = keys_for(pair, &from, &to);

    if (error)
        return error;
    if (expected)
        error = futex_lock_if_equal(from, pair->first, *expected, FOREVER);
    else
        spin_lock(&futex_lock);
    if (error)
        return error;

    int count = futex_wake_locked(from, pair->first_most, FUTEX_ANY_BIT);

    count += sleepers_move(from, to, pair->second_most);
    spin_unlock(&futex_lock);
    return count;
}

static uint32_t changed_value(union instruction instruction, uint32_t old)
{
    uint32_t operand = instruction.operand;

    if (instruction.operand_is_bit_number)
        operand = BIT(operand % 32);

    const uint32_t results[CHANGE_COUNT] = {
        [CHANGE_SET] = operand,       [CHANGE_ADD] = old + operand,
        [CHANGE_OR] = old | operand,  [CHANGE_AND_NOT] = old & ~operand,
        [CHANGE_XOR] = old ^ operand,
    };

    return results[instruction.change];
}

static bool passes_test(union instruction instruction, int old)
{
    int bound = instruction.bound;
    const bool results[TEST_COUNT] = {
        [TEST_EQ] = (old == bound), [TEST_NE] = (old != bound), [TEST_LT] = (old < bound),
        [TEST_LE] = (old <= bound), [TEST_GT] = (old > bound),  [TEST_GE] = (old >= bound),
    };

    return results[instruction.test];
}

/* Changes a word atomically, and says what it held. Gives 0, -EFAULT or -EINTR. */
static int word_change(vaddr_t address, union instruction instruction, uint32_t *old)
{
    for (;;) {
        if (copy_from_user(old, address, sizeof(*old)) < 0)
            return -EFAULT;

        int replaced = user_word_replace(address, *old, changed_value(instruction, *old));

        if (replaced != 0)
            return MIN(replaced, 0);
        if (sched_pause_point_killable() < 0)
            return -EINTR;
    }
}

int futex_change_and_wake(const struct futex_pair *pair, uint32_t encoded)
{
    union instruction instruction = {encoded};
    struct futex_key first, second;
    uint32_t old;
    int error = keys_for(pair, &first, &second);

    if (error)
        return error;
    if (instruction.change >= CHANGE_COUNT || instruction.test >= TEST_COUNT)
        return -ENOSYS;
    error = word_change(pair->second, instruction, &old);
    if (error)
        return error;
    spin_lock(&futex_lock);

    int woken = futex_wake_locked(first, MAX(pair->first_most, 1), FUTEX_ANY_BIT);

    if (passes_test(instruction, (int)old))
        woken += futex_wake_locked(second, MAX(pair->second_most, 1), FUTEX_ANY_BIT);
    spin_unlock(&futex_lock);
    return woken;
}
