/* A program never sees old data: not in a fresh page, the tail of a file, or padding. */
#include "harness/test.h"

#define JUNK 0xa5

/* Leaves junk in many free frames and disk blocks. */
static void junk_scatter(void)
{
    enum {
        COUNT = 1024
    };
    char *pages = map_huge(COUNT);
    int fd = file_create("junk", 0);

    OK(madvise(pages, HUGE_SIZE, MADV_NOHUGEPAGE));
    memset(pages, JUNK, PAGES(COUNT));
    OK(write_all(fd, pages, PAGES(64)));
    OK(fsync(fd));
    OK(close(fd));
    OK(unlink("junk"));
    OK(munmap(pages, PAGES(COUNT)));
}

/* A store comes first, so that the page is not just the shared page of zeros. */
static void fresh_check(char *pages, size_t count)
{
    for (size_t i = 0; i < count; i++)
        pages[PAGES(i)] = 0;
    CHECK_ZEROS(pages, count);
}

TEST(fresh_pages_of_every_kind_are_zeros)
{
    static char bss[PAGES(16)] __attribute__((aligned(PGSIZE)));
    int fd = file_create("file", 0);

    OK(ftruncate(fd, PAGES(64)));
    OK(sbrk((int)(-(uint64)sbrk(0) % PGSIZE)));
    junk_scatter();
    fresh_check(bss, 16);
    fresh_check(map_private(64), 64);
    fresh_check(map_shared(64), 64);
    fresh_check(OK(sbrk(PAGES(64))), 64);
    fresh_check((char *)PGROUNDDOWN(r_sp()) - MIB, 64);
    fresh_check(map_file(fd, 64, MAP_PRIVATE), 64);
    fresh_check(map_file(fd, 64, MAP_SHARED), 64);
    fresh_check(map_huge(HUGE_SIZE / PGSIZE), HUGE_SIZE / PGSIZE);
}

TEST(unwritten_parts_of_a_block_are_zeros)
{
    junk_scatter();
    int fd = file_create("file", 0);
    CHECK_EQ(pwrite(fd, "x", 1, 100), 1);
    CHECK_EQ(pwrite(fd, "x", 1, PAGES(2) + 100), 1);

    for (int from_disk = 0; from_disk < 2; from_disk++) {
        char *pages = map_file(fd, 3, MAP_SHARED);
        CHECK_BYTES(pages, 100, 0);
        CHECK_BYTES(pages + 101, PAGES(2) - 1, 0);
        CHECK_BYTES(pages + PAGES(2) + 101, PGSIZE - 101, 0);
        OK(munmap(pages, PAGES(3)));
        caches_drop();
    }
}

TEST(truncated_bytes_do_not_come_back)
{
    for (int way = 0; way < 4; way++) {
        int fd = file_create("file", 2);
        test_context("way %d", way);
        if (way & 1)
            caches_drop();
        OK(ftruncate(fd, 104));
        if (way & 2)
            CHECK_EQ(pwrite(fd, "", 1, PAGES(2) - 1), 1);
        else
            OK(ftruncate(fd, PAGES(2)));
        caches_drop();
        char *pages = map_file(fd, 2, MAP_PRIVATE);
        CHECK(pattern_verify(pages, 104, 1));
        CHECK_BYTES(pages + 104, PAGES(2) - 104, 0);
    }
}

TEST(stores_past_the_end_of_a_file_are_not_written_to_it)
{
    file_store("file", "x", 1);
    int fd = OK(open("file", O_RDWR));
    char *page = map_file(fd, 1, MAP_SHARED);

    memset(page, JUNK, PGSIZE);
    OK(msync(page, PGSIZE, MS_SYNC));
    OK(munmap(page, PGSIZE));
    CHECK_EQ(file_size(fd), 1);
    OK(ftruncate(fd, PGSIZE));
    caches_drop();
    CHECK_BYTES(map_file(fd, 1, MAP_SHARED) + 1, PGSIZE - 1, 0);
}

TEST(failed_write_exposes_nothing)
{
    char *buffer = map_private(2), seen[PGSIZE];

    test_needs_octavo("on Linux with ext4 this write never returns");
    OK(munmap(buffer + PGSIZE, PGSIZE));
    junk_scatter();
    int fd = file_create("file", 0);
    OK(ftruncate(fd, PGSIZE));
    CHECK_THAT(write(fd, buffer + PGSIZE - 100, PGSIZE), <=, 100);
    CHECK_EQ(pread(fd, seen, PGSIZE, 0), PGSIZE);
    CHECK_BYTES(seen, PGSIZE, 0);
}

/* Leaves junk where the next call will keep its locals, and in the objects that it will get. */
static void kernel_soil(void)
{
    char junk[PATH_MAX];

    memset(junk, JUNK, sizeof junk - 1);
    junk[sizeof junk - 1] = '\0';
    FAILS(open(junk, O_RDONLY), ENAMETOOLONG);
    OK(write(OK(open("soil", O_WRONLY | O_CREAT)), junk, sizeof junk));
}

/* The bytes between the end of one field and the start of another must be zeros. */
#define CHECK_PADDING(record, before, after) \
    CHECK_BYTES(&(record).before + 1, (char *)&(record).after - (char *)(&(record).before + 1), 0)

#define CHECK_TAIL(record, last) \
    CHECK_BYTES(&(record).last + 1, (char *)(&(record) + 1) - (char *)(&(record).last + 1), 0)

TEST(padding_in_results_is_zeros)
{
    struct linux_stat status = {0};
    struct sysinfo info = {0};
    struct utsname names = {0};
    struct rusage usage = {0};
    stack_t stack = {0};

    kernel_soil();
    OK(fstatat(AT_FDCWD, ".", &status, 0));
    CHECK_PADDING(status, st_rdev, st_size);
    CHECK_PADDING(status, st_blksize, st_blocks);
    CHECK_TAIL(status, st_ctim);

    kernel_soil();
    OK(sysinfo(&info));
    CHECK_PADDING(info, procs, totalhigh);
    CHECK_TAIL(info, mem_unit);

    kernel_soil();
    OK(sigaltstack(NULL, &stack));
    CHECK_PADDING(stack, ss_flags, ss_size);

    kernel_soil();
    OK(getrusage(RUSAGE_SELF, &usage));
    CHECK_PADDING(usage, ru_maxrss, ru_minflt);
    CHECK_PADDING(usage, ru_oublock, ru_nvcsw);

    kernel_soil();
    OK(uname(&names));
    for (char *name = (char *)&names; name < (char *)(&names + 1); name += sizeof names.sysname)
        CHECK_BYTES(name + strlen(name), sizeof names.sysname - strlen(name), 0);
}

TEST(padding_in_directory_entries_is_zeros)
{
    uint64 buffer[64] = {0};

    file_store("a_name_that_is_rather_long", "", 0);
    file_store("b", "", 0);
    kernel_soil();
    long size = OK(getdents64(OK(open(".", O_RDONLY)), buffer, sizeof buffer));
    CHECK_THAT(size, >, 0);
    for (char *at = (char *)buffer; at < (char *)buffer + size;) {
        const struct linux_dirent64 *entry = (void *)at;
        const char *end = entry->d_name + strlen(entry->d_name);
        at += entry->d_reclen;
        CHECK_BYTES(end, at - end, 0);
    }
}

static void frame_check(int number __attribute__((unused)), siginfo_t *info, void *argument)
{
    ucontext_t *context = argument;

    CHECK_PADDING(*info, si_code, si_pid);
    CHECK_TAIL(*info, si_uid);
    CHECK_PADDING(*context, uc_stack.ss_flags, uc_stack.ss_size);
    CHECK_PADDING(*context, uc_sigmask, uc_mcontext);
    CHECK_TAIL(*context, uc_mcontext.fcsr);
    exit(0);
}

TEST(padding_in_a_signal_frame_is_zeros)
{
    struct sigaction action = {.sa_sigaction = frame_check, .sa_flags = SA_SIGINFO | SA_ONSTACK};

    OK(sigaltstack(&(stack_t){.ss_sp = map_private(8), .ss_size = PAGES(8)}, NULL));
    OK(sigaction(SIGUSR1, &action, NULL));
    kernel_soil();
    OK(raise(SIGUSR1));
    test_fail(PLACE, "the handler did not run");
}
