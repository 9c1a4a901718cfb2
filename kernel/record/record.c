/*
 * The recorder. A recording is a snapshot of mm, every event after it, and a second snapshot.
 * tools/replay rebuilds each moment from the first two, and checks its work against the third.
 *
 * It is lines of words. Numbers are hexadecimal, and text begins with a quotation mark:
 *
 *     task HART PID ID "NAME          who makes this hart's events from here on
 *     stack KEY ADDRESS...            a call stack, written when it is new
 *     @ TIME HART KEY split 80400 3   an event; events.c has them all
 *     lost COUNT                      events beyond the limit
 *
 * One lock puts all events in one order. A probe fires while its subject is locked, or is its
 * hart's alone, so that order agrees with what happened to each subject.
 */
#include "record/record.h"

#include "base/backtrace.h"
#include "inspect/trace.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/pages/extra/usage.h"
#include "mm/slab/kmalloc.h"
#include "record/lines.h"
#include "record/tape.h"
#include "sched/task.h"

#define STACK_DEPTH  24
#define STACKS_KNOWN 2048
#define HASH_FACTOR  0x9e3779b97f4a7c15 /* odd, with no pattern in its bits */

struct recording {
    uint64_t events, limit;
    uint64_t stack_keys[STACKS_KNOWN]; /* of stacks that have been written */
    struct actor {
        int id;
        char name[TASK_NAME_MAX];
    } actors[MAX_CPUS]; /* as last written for each hart */
};

static int tape_is_taken; /* from the beginning of a start to the end of its stop */

static struct spinlock record_lock = SPINLOCK_INIT(RANK_LEAF); /* guards this, and the tape */
static struct recording *recording;

/* Writes who is running, if that has changed. */
static void actor_write(void)
{
    struct task_description task = task_describe();
    struct actor *actor = &recording->actors[cpu_id()];

    if (actor->name[0] && actor->id == task.id && strcmp(actor->name, task.name) == 0)
        return;
    actor->id = task.id;
    string_copy(actor->name, task.name, TASK_NAME_MAX);
    tape_printf("task %x %x %x", cpu_id(), task.pid, task.id);
    tape_end_with_text(task.name);
}

/* Gives the key of the present call stack, and writes the stack unless it is known. */
static uint64_t stack_write(void)
{
    vaddr_t addresses[STACK_DEPTH];
    size_t depth = backtrace_collect(addresses, STACK_DEPTH);
    uint64_t key = 1;

    for (size_t i = 0; i < depth; i++)
        key = (key + addresses[i]) * HASH_FACTOR;

    uint64_t *known = &recording->stack_keys[(key >> 32) % STACKS_KNOWN];

    if (*known != key) {
        *known = key;
        tape_printf("stack %lx", key);
        for (size_t i = 0; i < depth; i++)
            tape_printf(" %lx", addresses[i]);
        tape_printf("\n");
    }
    return key;
}

/* Begins the line of an event. False if there is to be none. */
static bool event_begin(void)
{
    if (!recording)
        return false;
    recording->events++;
    if (recording->events > recording->limit)
        return false;
    actor_write();

    uint64_t key = stack_write();

    tape_printf("@ %lx %x %lx ", clock_now(), cpu_id(), key);
    return true;
}

/* Every probe comes here. */
static void record_event(int event, const void *subject, uint64_t amount)
{
    spin_lock(&record_lock);
    if (event_begin())
        event_write(event, subject, amount);
    spin_unlock(&record_lock);
}

/* Adds a caption, if a recording is being made. It reaches the disk, in case a panic follows. */
static void record_caption(const char *text)
{
    spin_lock(&record_lock);
    if (event_begin()) {
        tape_printf("caption");
        tape_end_with_text(text);
        tape_flush();
    }
    spin_unlock(&record_lock);
}

/* Starts a recording of at most `limit` events. Gives 0, -EBUSY, or an error of tape_open's. */
static int record_start(uint64_t limit)
{
    if (__atomic_exchange_n(&tape_is_taken, true, __ATOMIC_ACQUIRE))
        return -EBUSY;

    size_t slots = swap_get_usage().slots;
    struct recording *fresh = kmalloc(sizeof(*fresh), ALLOC_ZERO);
    int error = fresh ? tape_open() : -ENOMEM;

    if (error) {
        kfree(fresh);
        store_release(&tape_is_taken, false);
        return error;
    }
    fresh->limit = limit;
    sched_stop_others();
    trace_listen(record_event);
    spin_lock(&record_lock);
    recording = fresh;
    snapshot_write(slots);
    tape_flush();
    spin_unlock(&record_lock);
    sched_resume_others();
    return 0;
}

/* Ends it. Gives 0, -EINVAL if there is none, or -EIO if the disk did not take all of it. */
static int record_stop(void)
{
    size_t slots = swap_get_usage().slots;
    int error = -EINVAL;

    sched_stop_others();
    spin_lock(&record_lock);

    struct recording *finished = recording;

    if (finished) {
        if (finished->events > finished->limit)
            tape_printf("lost %lx\n", finished->events - finished->limit);
        snapshot_write(slots);
        error = tape_flush();
        recording = NULL;
    }
    spin_unlock(&record_lock);
    if (finished) {
        trace_listen(NULL);
        tape_close();
        kfree(finished);
        store_release(&tape_is_taken, false);
    }
    sched_resume_others();
    return error;
}

/* What follows `word` at the start of a line, or NULL if that is not there. */
static const char *after(const char *word, const char *line)
{
    for (; *word; word++, line++)
        if (*line != *word)
            return NULL;
    return line;
}

int record_command(const char *line)
{
    const char *caption = after("caption ", line), *number = after("start ", line);
    uint64_t limit;

    if (caption) {
        record_caption(caption);
        return 0;
    }
    if (number) {
        const char *end = string_to_number(number, &limit);

        return end && !*end ? record_start(limit) : -EINVAL;
    }
    return strcmp(line, "stop") == 0 ? record_stop() : -EINVAL;
}
