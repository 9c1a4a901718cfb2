/*
 * Making arguments. Anything goes, except what would harm the rest of the machine by working as it
 * should: no path leads out of the sandbox to a file on the disk, no signal goes to a stranger,
 * and no valid pointer leads to the worker's own data.
 */
#include "sysfuzz/arguments.h"

#define PICK(fuzzer, array) ((array)[below(fuzzer, LENGTH(array))])

#define WILD_ONE_IN 24
#define USER_TOP    ((1L << 38) - 4 * PGSIZE)
#define KERNEL_TEXT 0xffffffc080200000
#define ITEMS       4 /* in a vector or a list */

#define TEN_LETTERS  "abcdefghij"
#define LONGEST_NAME TEN_LETTERS TEN_LETTERS TEN_LETTERS TEN_LETTERS TEN_LETTERS TEN_LETTERS

static bool goes_wild(struct fuzzer *fuzzer)
{
    return one_in(fuzzer, WILD_ONE_IN);
}

static long random_word(struct fuzzer *fuzzer)
{
    uint64 high = random_next(&fuzzer->random);

    return high << 32 | random_next(&fuzzer->random);
}

MAKER(wild)
{
    static const uint64 edges[] = {0,         1UL << 31, 1UL << 32,   1UL << 38,   1UL << 44,
                                   1UL << 63, USER_TOP,  KERNEL_TEXT, -(1UL << 38)};
    static const long steps[] = {0, 0, 1, -1, PGSIZE, -PGSIZE};
    uint64 edge = PICK(fuzzer, edges);

    if (one_in(fuzzer, 4))
        return one_in(fuzzer, 2) ? random_word(fuzzer) : (long)(1UL << below(fuzzer, 64));
    return edge + PICK(fuzzer, steps);
}

static long or_wild(struct fuzzer *fuzzer, long plausible)
{
    return goes_wild(fuzzer) ? make_wild(fuzzer, NULL) : plausible;
}

static long or_bad_pointer(struct fuzzer *fuzzer, const void *pointer)
{
    static const uint64 bad[] = {0,           1,    PGSIZE - 1,         USER_TOP,
                                 KERNEL_TEXT, -1UL, 0xffffffe000001000, 1UL << 63};

    return goes_wild(fuzzer) ? (long)PICK(fuzzer, bad) : (long)pointer;
}

/* Keeps a structure until the call is over, and gives a pointer to it. */
static long scratch_store(struct fuzzer *fuzzer, const void *data, size_t size)
{
    long *place = fuzzer->scratch + fuzzer->scratch_used;

    fuzzer->scratch_used += (size + sizeof(long) - 1) / sizeof(long);
    return or_bad_pointer(fuzzer, memcpy(place, data, size));
}

MAKER(only_one_of)
{
    return argument->values[below(fuzzer, argument->value_count)];
}

MAKER(one_of)
{
    return or_wild(fuzzer, make_only_one_of(fuzzer, argument));
}

/* The first value is always there. */
MAKER(any_of)
{
    long flags = argument->values[0];

    for (int i = 1; i < argument->value_count; i++)
        flags |= one_in(fuzzer, 4) ? argument->values[i] : 0;
    return or_wild(fuzzer, flags);
}

MAKER(descriptor)
{
    return or_wild(fuzzer, below(fuzzer, one_in(fuzzer, 16) ? 260 : one_in(fuzzer, 2) ? 12 : 3));
}

MAKER(directory)
{
    return one_in(fuzzer, 10) ? make_descriptor(fuzzer, NULL) : AT_FDCWD;
}

/* Coarse addresses make calls meet at the same boundaries, of regions and of huge pages. */
static long arena_page(struct fuzzer *fuzzer)
{
    static const long grains[] = {PGSIZE, 16 * PGSIZE, 64 * PGSIZE, HUGE_SIZE};
    long grain = PICK(fuzzer, grains);

    return ARENA_START + below(fuzzer, ARENA_SIZE / grain) * grain;
}

MAKER(page)
{
    return or_wild(fuzzer, arena_page(fuzzer));
}

MAKER(span)
{
    static const int most[] = {2, 4, 17, 17, 65, 65, 300};

    if (one_in(fuzzer, 40))
        return HUGE_SIZE;
    return or_wild(fuzzer, (1 + below(fuzzer, PICK(fuzzer, most))) * PGSIZE - one_in(fuzzer, 8));
}

/* Often just short of a page's end, so that a copy straddles two mappings. */
MAKER(buffer)
{
    long offset = one_in(fuzzer, 4) ? PGSIZE - below(fuzzer, 20) : 4 * below(fuzzer, 2);

    return or_bad_pointer(fuzzer, (void *)(arena_page(fuzzer) + offset));
}

MAKER(optional_buffer)
{
    return one_in(fuzzer, 2) ? 0 : make_buffer(fuzzer, NULL);
}

MAKER(count)
{
    static const int most[] = {4, 100, 5000, 5000, 70000};

    return or_wild(fuzzer, below(fuzzer, PICK(fuzzer, most)));
}

MAKER(offset)
{
    long page = below(fuzzer, one_in(fuzzer, 8) ? 1 << 20 : one_in(fuzzer, 2) ? 4 : 80);

    return or_wild(fuzzer, page * PGSIZE + (one_in(fuzzer, 4) ? below(fuzzer, PGSIZE) : 0));
}

static long any_path(struct fuzzer *fuzzer)
{
    static const char *const names[] = {"a",   "c",      "d",          "d/",
                                        "d/e", "d/../a", "d/e/..",     "a/b",
                                        ".",   "",       LONGEST_NAME, (LONGEST_NAME "k")};

    return or_bad_pointer(fuzzer, PICK(fuzzer, names));
}

MAKER(path)
{
    static const char *const names[] = {"a", "a", "b", "b", "c", "c", "d/a", "d/e/b"};

    return one_in(fuzzer, 5) ? any_path(fuzzer) : (long)PICK(fuzzer, names);
}

MAKER(directory_path)
{
    return one_in(fuzzer, 10) ? any_path(fuzzer) : (long)(one_in(fuzzer, 2) ? "d" : "d/e");
}

MAKER(path_to_open)
{
    static const char *const names[] = {
        "/dev/null",          "/dev/zero",        "/dev/urandom",
        "/proc/self/maps",    "/proc/self/smaps", "/proc/self/status",
        "/proc/self/pagemap", "/proc/self/wchan", "/proc/self/pagetable",
        "/proc/meminfo",      "/proc/slabinfo",   "/proc/zoneinfo",
        "/proc/frames",       "/proc/sys/vm",     "/proc/self",
        "/proc/self/stat",    "/proc/self/statm", "/proc/self/cmdline",
        "/proc/self/fd",      "/proc/self/fd/0",  "/proc/self/fd/3",
        "/proc/self/task",    "/proc/stat",       "/dev/full",
    };

    return one_in(fuzzer, 4) ? (long)PICK(fuzzer, names) : make_path(fuzzer, NULL);
}

MAKER(program)
{
    return one_in(fuzzer, 40) ? (long)"/true" : make_path(fuzzer, NULL);
}

MAKER(strings)
{
    long strings[] = {make_path(fuzzer, NULL), make_optional_buffer(fuzzer, NULL), 0};

    return scratch_store(fuzzer, strings, sizeof(strings));
}

/* The kernel must ignore the upper half. No task has the largest id. */
MAKER(relative)
{
    long id = one_in(fuzzer, 8) ? INT32_MAX : PICK(fuzzer, fuzzer->relatives);

    return goes_wild(fuzzer) ? id | 1L << 40 : id;
}

/* Mostly those that a worker survives. */
MAKER(signal)
{
    static const int caught[] = {0, SIGUSR1, SIGUSR2, SIGCHLD, SIGPIPE, SIGCONT, 34, 64};

    return or_wild(fuzzer, one_in(fuzzer, 60) ? (int)below(fuzzer, 66) : PICK(fuzzer, caught));
}

static sigset_t random_mask(struct fuzzer *fuzzer)
{
    sigset_t vital = SIGNAL_BIT(NUDGE_SIGNAL) | SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS);

    return random_word(fuzzer) & (one_in(fuzzer, 100) ? ~0UL : ~vital);
}

MAKER(signal_set)
{
    return scratch_store(fuzzer, &(sigset_t){random_mask(fuzzer)}, sizeof(sigset_t));
}

MAKER(signal_action)
{
    struct sigaction action = {.sa_flags = random_word(fuzzer), .sa_mask = random_mask(fuzzer)};

    if (!one_in(fuzzer, 10))
        action.sa_flags &= ~SA_RESETHAND;
    action.sa_handler =
        (sighandler_t)or_bad_pointer(fuzzer, one_in(fuzzer, 4) ? SIG_IGN : handler_do_nothing);
    return scratch_store(fuzzer, &action, sizeof(action));
}

MAKER(signal_stack)
{
    stack_t stack = {(void *)make_page(fuzzer, NULL), or_wild(fuzzer, below(fuzzer, 3)),
                     make_span(fuzzer, NULL)};

    return scratch_store(fuzzer, &stack, sizeof(stack));
}

/* Two short times, in nanoseconds or microseconds. An alarm that repeats faster starves us. */
MAKER(times)
{
    long times[4] = {0};

    for (int i = 0; i < 4; i++)
        times[i] = or_wild(fuzzer, i % 2 ? 20000 + below(fuzzer, 80000) : 0);
    return scratch_store(fuzzer, times, sizeof(times));
}

MAKER(vector)
{
    struct iovec pieces[ITEMS];

    for (int i = 0; i < ITEMS; i++) {
        pieces[i].iov_base = (void *)make_buffer(fuzzer, NULL);
        pieces[i].iov_len = make_count(fuzzer, NULL);
    }
    return scratch_store(fuzzer, pieces, sizeof(pieces));
}

MAKER(poll_list)
{
    struct pollfd list[ITEMS] = {{0}};

    for (int i = 0; i < ITEMS; i++) {
        list[i].fd = make_descriptor(fuzzer, NULL);
        list[i].events = random_next(&fuzzer->random);
    }
    return scratch_store(fuzzer, list, sizeof(list));
}

MAKER(segment)
{
    return or_wild(fuzzer, syscall_raw(SYS_shmget, 1 + below(fuzzer, 3), 0, 0));
}

/* Mostly roomy enough for the worker to go on. */
MAKER(limit)
{
    static const long sizes[] = {200, 256, 256, MIB, 20 * MIB, 64 * MIB, -1};
    long size = PICK(fuzzer, sizes), limit[2] = {or_wild(fuzzer, size), or_wild(fuzzer, size)};

    return scratch_store(fuzzer, limit, sizeof(limit));
}

/* A set of descriptors. */
MAKER(small_numbers)
{
    long numbers[4] = {0};

    for (int i = 0; i < 2; i++)
        numbers[i] = or_wild(fuzzer, below(fuzzer, 256));
    return scratch_store(fuzzer, numbers, sizeof(numbers));
}

/* A number, or a struct flock. */
MAKER(fcntl_argument)
{
    long lock[4] = {below(fuzzer, 3)};

    if (one_in(fuzzer, 3))
        return one_in(fuzzer, 2) ? O_NONBLOCK : make_descriptor(fuzzer, NULL);
    lock[0] |= below(fuzzer, 3) << 16;
    lock[1] = make_count(fuzzer, NULL);
    lock[2] = make_count(fuzzer, NULL);
    return scratch_store(fuzzer, lock, sizeof(lock));
}
