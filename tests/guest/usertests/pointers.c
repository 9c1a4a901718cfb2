/* Wild pointers, in a program's own instructions and in its system calls. */
#include "harness/test.h"

#define KERNEL_HALF (-(uint64)MAXVA)

static char *const wild[] = {
    (char *)8,
    (char *)0x80200000,
    (char *)MAXVA,
    (char *)(1UL << 39) + 0x10000, /* the program itself, to a walk that ignores the upper bits */
    (char *)(1UL << 63),
    (char *)KERNEL_HALF + 0x80200000, /* the kernel's code */
    (char *)KERNEL_HALF + 0x10000000, /* the UART */
    (char *)-8L,
};

TEST(wild_addresses_fault)
{
    for (size_t i = 0; i < LENGTH(wild); i++) {
        CHECK_READ(wild[i], ACCESS_UNMAPPED);
        CHECK_WRITE(wild[i], ACCESS_UNMAPPED);
    }
    CHECK_CALL(wild[0], ACCESS_UNMAPPED);
    CHECK_CALL((char *)KERNEL_HALF + 0x80200000, ACCESS_UNMAPPED);
}

TEST(code_is_not_writable_and_data_is_not_executable)
{
    static const uint32 constant[2] = {1, 2};
    static uint32 data[2];
    uint32 on_stack[2];

    CHECK_WRITE((void *)((uint64)map_private & -4), ACCESS_FORBIDDEN);
    CHECK_WRITE(constant, ACCESS_FORBIDDEN);
    code_store(data, 0);
    code_store(on_stack, 0);
    CHECK_CALL(data, ACCESS_FORBIDDEN);
    CHECK_CALL(on_stack, ACCESS_FORBIDDEN);
}

/* Every call that reads from `pointer` must fail. */
static void sources_check(char *pointer)
{
    int fd = file_create("file", 1);
    struct gate gate = gate_create();
    struct linux_stat status;

    test_context("from %p", pointer);
    FAILS(write(fd, pointer, 16), EFAULT);
    FAILS(write(gate.ends[1], pointer, 16), EFAULT);
    FAILS(writev(fd, (struct iovec *)pointer, 1), EFAULT);
    FAILS(writev(fd, &(struct iovec){pointer, 16}, 1), EFAULT);
    FAILS(open(pointer, O_RDWR | O_CREAT), EFAULT);
    FAILS(fstatat(AT_FDCWD, pointer, &status, 0), EFAULT);
    FAILS(mkdir(pointer), EFAULT);
    FAILS(chdir(pointer), EFAULT);
    FAILS(unlink(pointer), EFAULT);
    FAILS(link("file", pointer), EFAULT);
    FAILS(rename(pointer, "other"), EFAULT);
    FAILS(exec(pointer, (char *[]){"echo", NULL}), EFAULT);
    FAILS(exec("/echo", (char **)pointer), EFAULT);
    FAILS(exec("/echo", (char *[]){"echo", pointer, NULL}), EFAULT);
    FAILS(execve("/echo", (char *[]){"echo", NULL}, (char **)pointer), EFAULT);
    FAILS(syscall(SYS_nanosleep, pointer, NULL), EFAULT);
    FAILS(syscall(SYS_ppoll, pointer, 1, NULL, NULL, 8), EFAULT);
    FAILS(syscall(SYS_rt_sigaction, SIGUSR1, pointer, NULL, 8), EFAULT);
    FAILS(syscall(SYS_rt_sigprocmask, SIG_BLOCK, pointer, NULL, 8), EFAULT);
    FAILS(syscall(SYS_sigaltstack, pointer, NULL), EFAULT);
    FAILS(futex((int *)pointer, FUTEX_WAIT, 0, NULL, 0), EFAULT);
    CHECK_EQ(file_size(fd), PGSIZE);
}

/* Every call that writes to `pointer` must fail. */
static void destinations_check(char *pointer)
{
    int fd = file_create("file", 1);
    struct gate gate = gate_create();

    test_context("to %p", pointer);
    gate_open(gate);
    FAILS(read(gate.ends[0], pointer, 16), EFAULT);
    gate_pass(gate); /* the byte is still there */
    FAILS(read(fd, pointer, 16), EFAULT);
    CHECK_EQ(lseek(fd, 0, SEEK_CUR), 0);
    FAILS(readv(fd, &(struct iovec){pointer, 16}, 1), EFAULT);
    FAILS(read(OK(open("/dev/zero", O_RDONLY)), pointer, 16), EFAULT);
    FAILS(read(OK(open("/proc/meminfo", O_RDONLY)), pointer, 16), EFAULT);
    int last = OK(open(".", O_RDONLY));
    FAILS(getdents64(last, pointer, 512), EFAULT);
    FAILS(pipe((int *)pointer), EFAULT);
    CHECK_EQ(dup(0), last + 1); /* the pipe left no descriptor behind */
    FAILS(syscall(SYS_fstat, fd, pointer), EFAULT);
    FAILS(syscall(SYS_getcwd, pointer, 512), EFAULT);
    FAILS(readlink("/proc/self/exe", pointer, 512), EFAULT);
    FAILS(mincore(map_private(1), PGSIZE, (uchar *)pointer), EFAULT);
    FAILS(syscall(SYS_clock_gettime, CLOCK_MONOTONIC, pointer), EFAULT);
    FAILS(syscall(SYS_getrusage, RUSAGE_SELF, pointer), EFAULT);
    if (kernel_has_extra("linux"))
        FAILS(syscall(SYS_prlimit64, 0, RLIMIT_STACK, NULL, pointer), EFAULT);
    FAILS(syscall(SYS_sysinfo, pointer), EFAULT);
    FAILS(syscall(SYS_uname, pointer), EFAULT);
    FAILS(syscall(SYS_sched_getaffinity, 0, 8, pointer), EFAULT);
    FAILS(syscall(SYS_rt_sigaction, SIGUSR1, NULL, pointer, 8), EFAULT);
    FAILS(syscall(SYS_rt_sigprocmask, SIG_BLOCK, NULL, pointer, 8), EFAULT);
    FAILS(getrandom(pointer, 16, 0), EFAULT);
    if (child_fork() == 0)
        exit(0);
    FAILS(waitpid(-1, (int *)pointer, 0), EFAULT);
}

TEST(calls_refuse_wild_pointers)
{
    for (size_t i = 0; i < LENGTH(wild); i++) {
        sources_check(wild[i]);
        destinations_check(wild[i]);
    }
}

TEST(calls_respect_protections)
{
    char *pages = map_filled(2);

    OK(mprotect(pages, PGSIZE, PROT_NONE));
    OK(mprotect(pages + PGSIZE, PGSIZE, PROT_READ));
    sources_check(pages);
    destinations_check(pages);
    destinations_check(pages + PGSIZE);
    destinations_check((char *)((uint64)map_private & -8));
    OK(mprotect(pages, PGSIZE, PROT_READ));
    CHECK_PAGES(pages, 2, 1);
}

TEST(calls_give_efault_where_an_instruction_would_get_sigbus)
{
    char *past_the_end = map_file(file_create("empty", 0), 1, MAP_SHARED);

    sources_check(past_the_end);
    destinations_check(past_the_end);
}

TEST(transfer_stops_where_the_buffer_does)
{
    char *pages = map_filled(3);
    int fd = file_create("file", 4), copy = file_create("copy", 0);

    OK(munmap(pages + PAGES(2), PGSIZE));
    CHECK_EQ(read(fd, pages, PAGES(4)), PAGES(2));
    CHECK_EQ(lseek(fd, 0, SEEK_CUR), PAGES(2));
    CHECK_EQ(write(copy, pages, PAGES(4)), PAGES(2));
    CHECK_EQ(file_size(copy), PAGES(2));
    FAILS(syscall(SYS_read, fd, pages, -1L), EFAULT);
}

TEST(path_may_end_at_the_edge_of_a_mapping_but_not_cross_it)
{
    char *edge = map_private(2) + PGSIZE;

    OK(munmap(edge, PGSIZE));
    strcpy(edge - 2, ".");
    OK(open(edge - 2, O_RDONLY));
    edge[-1] = '.';
    FAILS(open(edge - 2, O_RDONLY), EFAULT);
}
