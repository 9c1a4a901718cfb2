/* How often each call is made, and with what. A call that is not listed here gets wild numbers. */
#include "sysfuzz/arguments.h"

/* clang-format off */
#define KIND(name)        {make_##name, NULL, 0}
#define LIST(name, ...)   {make_##name, (const long[]){__VA_ARGS__}, \
                           sizeof((long[]){__VA_ARGS__}) / sizeof(long)}
#define ONE_OF(...)       LIST(one_of, __VA_ARGS__)
#define ANY_OF(...)       LIST(any_of, __VA_ARGS__)
#define RECIPE(name, weight, ...) [CALL_##name] = {weight, {__VA_ARGS__}}

#define FD       KIND(descriptor)
#define AT_PATH  KIND(directory), KIND(path)
#define BUFFER   KIND(buffer)
#define OPTIONAL KIND(optional_buffer)
#define COUNT    KIND(count)
#define OFFSET   KIND(offset)
#define RANGE    KIND(page), KIND(span)
#define VECTOR   KIND(vector), ONE_OF(0, 1, 2, 4)
#define TIMES    KIND(times)
#define MASK     KIND(signal_set)
#define TASK     KIND(relative)
#define SIGNAL   KIND(signal)
#define SET      KIND(small_numbers)
#define EIGHT    ONE_OF(sizeof(sigset_t))
#define MODE     ONE_OF(0777, 0644, 0)
#define CLOCK    ONE_OF(0, 1, 2, 3, 4, 7)
#define RIGHTS   ONE_OF(3, 3, 3, 3, 3, 7, 0, 1, 2, 4, 5)
#define AT_FLAGS ANY_OF(0, AT_EMPTY_PATH, 0x100)
#define RESOURCE ONE_OF(0, 1, 2, 3, 3, 4, 6, 7, 8, 9, 11)
#define ROOT     ONE_OF(0, -1)

#define ANONYMOUS(type) (MAP_ANONYMOUS | MAP_FIXED | (type))
#define THREAD          (CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD)
#define MAP_LOCKED      0x2000
#define O_SYNC          0x101000
#define O_PATH          0x200000
#define NULL_DEVICE     0x103

static const struct recipe recipes[CALL_LIMIT] = {
    RECIPE(read, 50, FD, BUFFER, COUNT),
    RECIPE(write, 50, FD, BUFFER, COUNT),
    RECIPE(pread64, 20, FD, BUFFER, COUNT, OFFSET),
    RECIPE(pwrite64, 30, FD, BUFFER, COUNT, OFFSET),
    RECIPE(readv, 10, FD, VECTOR),
    RECIPE(writev, 10, FD, VECTOR),
    RECIPE(preadv, 5, FD, VECTOR, OFFSET),
    RECIPE(pwritev, 5, FD, VECTOR, OFFSET),
    RECIPE(lseek, 20, FD, OFFSET, ONE_OF(0, 0, 0, 1, 2, 3, 4)),
    RECIPE(getdents64, 10, ONE_OF(2, 2, 5, 6), BUFFER, COUNT),
    RECIPE(ftruncate, 20, FD, OFFSET),
    RECIPE(fallocate, 3, FD, ONE_OF(0, 3), OFFSET, COUNT),
    RECIPE(fsync, 2, FD),
    RECIPE(fdatasync, 1, FD),
    RECIPE(syncfs, 1, FD),

    RECIPE(dup, 4, FD),
    RECIPE(dup3, 10, FD, FD, ANY_OF(0, O_CLOEXEC)),
    RECIPE(close, 30, FD),
    RECIPE(close_range, 2, FD, FD, ANY_OF(0, 2, 4)),
    RECIPE(fcntl, 30, FD, ONE_OF(0, 1, 2, 3, 4, 5, 6, 6, 7, 36, 37, 38, 1030, 1033, 1034),
           KIND(fcntl_argument)),
    RECIPE(flock, 8, FD, ONE_OF(1, 2, 5, 6, 8, 8)),
    RECIPE(ioctl, 8, FD, ONE_OF(TCGETS, 0x541b, 0x5421, 0x5450, 0x5451), BUFFER),
    RECIPE(pipe2, 6, BUFFER, ONE_OF(0, O_NONBLOCK, O_NONBLOCK, O_NONBLOCK | O_CLOEXEC)),
    RECIPE(ppoll, 10, KIND(poll_list), ONE_OF(0, 1, 4), TIMES, MASK, EIGHT),
    RECIPE(pselect6, 10, ONE_OF(0, 8, 256), SET, SET, SET, TIMES, ONE_OF(0)),

    RECIPE(openat, 60, KIND(directory), KIND(path_to_open),
           ONE_OF(O_RDWR | O_CREAT, O_RDWR | O_CREAT, O_RDWR | O_CREAT | O_EXCL, O_RDONLY, O_RDONLY,
                  O_RDWR | O_TRUNC, O_WRONLY | O_APPEND, O_RDWR | O_SYNC, O_DIRECTORY, O_PATH), MODE),
    RECIPE(mkdirat, 10, KIND(directory), KIND(directory_path), MODE),
    RECIPE(mknodat, 1, AT_PATH, ONE_OF(S_IFREG, S_IFCHR, S_IFIFO),
           LIST(only_one_of, NULL_DEVICE, 0xfefe, -1)),
    RECIPE(unlinkat, 20, AT_PATH, ANY_OF(0, AT_REMOVEDIR)),
    RECIPE(linkat, 10, AT_PATH, AT_PATH, ANY_OF(0, AT_EMPTY_PATH)),
    RECIPE(renameat2, 15, AT_PATH, AT_PATH, ANY_OF(0, RENAME_NOREPLACE)),
    RECIPE(truncate, 8, KIND(path), OFFSET),
    RECIPE(chdir, 1, KIND(directory_path)),
    RECIPE(fchdir, 1, FD),
    RECIPE(getcwd, 5, BUFFER, COUNT),
    RECIPE(readlinkat, 5, KIND(directory), KIND(path_to_open), BUFFER, COUNT),
    RECIPE(statfs, 2, KIND(path_to_open), BUFFER),
    RECIPE(fstatfs, 2, FD, BUFFER),
    RECIPE(newfstatat, 8, KIND(directory), KIND(path_to_open), BUFFER, AT_FLAGS),
    RECIPE(statx, 4, KIND(directory), KIND(path_to_open), AT_FLAGS, ONE_OF(0x7ff), BUFFER),
    RECIPE(fstat, 8, FD, BUFFER),
    RECIPE(faccessat, 2, AT_PATH, ANY_OF(0, 1, 2, 4)),
    RECIPE(faccessat2, 2, AT_PATH, ANY_OF(0, 1, 2, 4), AT_FLAGS),
    RECIPE(fchmod, 2, FD, MODE),
    RECIPE(fchmodat, 2, AT_PATH, MODE),
    RECIPE(fchown, 1, FD, ROOT, ROOT),
    RECIPE(fchownat, 1, AT_PATH, ROOT, ROOT, AT_FLAGS),
    RECIPE(utimensat, 4, AT_PATH, TIMES, AT_FLAGS),

    RECIPE(mmap, 90, RANGE, RIGHTS,
           ONE_OF(ANONYMOUS(MAP_PRIVATE), ANONYMOUS(MAP_PRIVATE), ANONYMOUS(MAP_SHARED),
                  ANONYMOUS(MAP_PRIVATE | MAP_POPULATE), ANONYMOUS(MAP_SHARED | MAP_LOCKED),
                  ANONYMOUS(MAP_PRIVATE | MAP_GROWSDOWN),
                  MAP_FIXED | MAP_PRIVATE, MAP_FIXED | MAP_SHARED, MAP_FIXED | MAP_SHARED,
                  MAP_FIXED | MAP_SHARED_VALIDATE | MAP_POPULATE, MAP_PRIVATE | MAP_ANONYMOUS,
                  MAP_FIXED_NOREPLACE | MAP_SHARED), FD, ONE_OF(0, 0, 0, PGSIZE, 64 * PGSIZE)),
    RECIPE(munmap, 15, RANGE),
    RECIPE(mprotect, 40, RANGE, RIGHTS),
    RECIPE(mremap, 40, RANGE, KIND(span), ONE_OF(0, 1, 3, 3, 3, 5, 7), KIND(page)),
    RECIPE(madvise, 70, RANGE, ONE_OF(0, 3, 4, 4, 8, 9, 10, 11, 14, 14, 15, 16, 18, 19, 20, 21, 21,
                                      22, 23)),
    RECIPE(msync, 8, RANGE, ONE_OF(MS_ASYNC, MS_INVALIDATE, MS_SYNC)),
    RECIPE(mlock, 8, RANGE),
    RECIPE(mlock2, 4, RANGE, ONE_OF(0, 1)),
    RECIPE(mlockall, 1, ONE_OF(1, 2, 5, 6, 7)),
    RECIPE(munlockall, 4, ONE_OF(0)),
    RECIPE(memfd_create, 8, KIND(path), ONE_OF(0, 2, 3)),
    RECIPE(shmget, 6, ONE_OF(1, 2, 3), KIND(span), ONE_OF(01600, 01600, 03600, 0)),
    RECIPE(shmat, 8, KIND(segment), KIND(page), ONE_OF(040000, 040000, 050000, 0)),
    RECIPE(shmdt, 4, KIND(page)),
    RECIPE(shmctl, 6, KIND(segment), ONE_OF(0, 0, 1, 2, 3, 13, 14), BUFFER),
    RECIPE(fadvise64, 4, FD, OFFSET, COUNT, ONE_OF(0, 4, 4)),
    RECIPE(remap_file_pages, 6, KIND(page), ONE_OF(PGSIZE, 3 * PGSIZE), ONE_OF(0), ONE_OF(0, 1, 70)),
    RECIPE(munlock, 15, RANGE),
    RECIPE(mincore, 10, RANGE, BUFFER),
    RECIPE(brk, 8, ONE_OF(0, 1 * MIB, 2 * MIB + 1, 5 * MIB, ARENA_START, ARENA_START + PGSIZE)),
    RECIPE(riscv_flush_icache, 2, KIND(page), KIND(page), ONE_OF(0, 1)),

    RECIPE(clone, 5, ONE_OF(SIGCHLD, SIGCHLD | CLONE_CHILD_SETTID | CLONE_PARENT_SETTID,
                            SIGCHLD | CLONE_VM | CLONE_VFORK, SIGCHLD | CLONE_VM, THREAD,
                            THREAD | CLONE_CHILD_CLEARTID | CLONE_SETTLS),
           ONE_OF(0), BUFFER, BUFFER, BUFFER),
    RECIPE(execve, 5, KIND(program), KIND(strings), KIND(strings)),
    RECIPE(wait4, 8, ONE_OF(-1, -1, 0), OPTIONAL, ONE_OF(WNOHANG, 0, WNOHANG | WUNTRACED | WCONTINUED),
           OPTIONAL),
    RECIPE(waitid, 4, ONE_OF(0, 1, 2), TASK, OPTIONAL, ANY_OF(WNOHANG, 2, 4, 4, 8, 0x1000000), OPTIONAL),
    RECIPE(setpgid, 3, TASK, TASK),
    RECIPE(getpgid, 1, TASK),
    RECIPE(getsid, 1, TASK),
    RECIPE(futex, 20, BUFFER, ONE_OF(0, 1, 9, 10, 128, 129, 137, 265), ONE_OF(0, 0, 1), TIMES,
           KIND(wild), ONE_OF(-1, 1)),
    RECIPE(set_tid_address, 2, BUFFER),
    RECIPE(set_robust_list, 2, BUFFER, ONE_OF(24)),
    RECIPE(getrusage, 3, ONE_OF(0, 1, -1), BUFFER),

    RECIPE(kill, 8, TASK, SIGNAL),
    RECIPE(tkill, 5, TASK, SIGNAL),
    RECIPE(tgkill, 5, TASK, TASK, SIGNAL),
    RECIPE(sigaltstack, 2, KIND(signal_stack), OPTIONAL),
    RECIPE(rt_sigaction, 4, SIGNAL, KIND(signal_action), OPTIONAL, EIGHT),
    RECIPE(rt_sigprocmask, 8, ONE_OF(0, 1, 2), MASK, OPTIONAL, EIGHT),
    RECIPE(rt_sigpending, 2, BUFFER, EIGHT),
    RECIPE(rt_sigsuspend, 1, MASK, EIGHT),
    RECIPE(rt_sigtimedwait, 5, MASK, OPTIONAL, TIMES, EIGHT),

    RECIPE(nanosleep, 2, TIMES, OPTIONAL),
    RECIPE(clock_nanosleep, 3, CLOCK, ONE_OF(0, 1), TIMES, OPTIONAL),
    RECIPE(clock_gettime, 3, CLOCK, BUFFER),
    RECIPE(clock_getres, 1, CLOCK, OPTIONAL),
    RECIPE(getitimer, 2, ONE_OF(0), BUFFER),
    RECIPE(setitimer, 3, ONE_OF(0), TIMES, OPTIONAL),
    RECIPE(times, 2, OPTIONAL),
    RECIPE(gettimeofday, 1, OPTIONAL, OPTIONAL),

    RECIPE(sched_getaffinity, 2, TASK, ONE_OF(8, 128), BUFFER),
    RECIPE(uname, 1, BUFFER),
    RECIPE(getrlimit, 1, ONE_OF(3, 7), BUFFER),
    RECIPE(setrlimit, 1, RESOURCE, KIND(limit)),
    RECIPE(prlimit64, 1, TASK, RESOURCE, KIND(limit), OPTIONAL),
    RECIPE(getcpu, 1, OPTIONAL, OPTIONAL),
    RECIPE(sysinfo, 2, BUFFER),
    RECIPE(getrandom, 4, BUFFER, ONE_OF(0, 1, 300, 5000), ANY_OF(0, 1, 2, 4)),
};
/* clang-format on */

static const short known_calls[] = {
#define CALL(number, ...) number,
#include "../../../kernel/sys/calls.h"
#undef CALL
};

#define HEAVIEST 90

/* These end the caller, so they are rarer than any weight could make them. */
static bool call_is_final(long number)
{
    return number == CALL_exit || number == CALL_exit_group || number == CALL_rt_sigreturn;
}

/* Draws calls evenly, and keeps one with a chance that follows its weight. */
static long number_choose(struct fuzzer *fuzzer)
{
    if (one_in(fuzzer, 200))
        return CALL_LIMIT + (make_wild(fuzzer, NULL) & (INT64_MAX >> 1));
    for (;;) {
        long number = known_calls[below(fuzzer, LENGTH(known_calls))];
        uint32 weight = recipes[number].weight ? recipes[number].weight : 1;

        if (below(fuzzer, HEAVIEST) < weight && (!call_is_final(number) || one_in(fuzzer, 8)))
            return number;
    }
}

long call_choose(struct fuzzer *fuzzer, long arguments[6])
{
    long number = number_choose(fuzzer);

    fuzzer->scratch_used = 0;
    for (int i = 0; i < 6; i++) {
        const struct argument *argument = &recipes[number < CALL_LIMIT ? number : 0].arguments[i];

        arguments[i] = (argument->make ? argument->make : make_wild)(fuzzer, argument);
    }
    return number;
}
