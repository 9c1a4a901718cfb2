/* Each of Octavo's limits, at it and past it. */
#include "harness/test.h"

#define MAX_REGIONS   65530
#define MAX_ARGUMENTS (128 * KIB)
#define MAX_NAME      60
#define MAX_FILE_SIZE (4 * GIB)

#define OWN_LIMIT "Linux has another limit"

static int tasks_count(void)
{
    struct sysinfo info;
    OK(sysinfo(&info));
    return info.procs;
}

static void *pass_gate(void *gate)
{
    gate_pass(*(struct gate *)gate);
    return NULL;
}

SLOW_TEST(limit_of_512_tasks)
{
    struct gate gate = gate_create();
    int children = 0;

    test_needs_octavo(OWN_LIMIT);
    struct thread *thread = thread_start(pass_gate, &gate);
    for (int child; (child = fork()) >= 0; children++) {
        if (child == 0) {
            gate_pass(gate);
            exit(0);
        }
    }
    int error = errno, tasks = tasks_count();
    bool thread_refused = !thread_create(pass_gate, &gate) && errno == EAGAIN;

    for (int i = 0; i <= children; i++)
        gate_open(gate);
    thread_join(thread);
    for (int i = 0; i < children; i++)
        OK(wait(NULL));
    CHECK_EQ(error, EAGAIN);
    CHECK_EQ(tasks, NPROC);
    CHECK(thread_refused);
}

TEST(limit_of_256_descriptors)
{
    test_needs_extra("linux");
    struct rlimit limit;
    int ends[2], last = 0;

    OK(getrlimit(RLIMIT_NOFILE, &limit));
    if (limit.rlim_cur != NOFILE) /* Linux */
        OK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){NOFILE, NOFILE}));
    for (int fd; (fd = dup(0)) >= 0;)
        last = fd;
    CHECK_EQ(errno, EMFILE);
    CHECK_EQ(last, NOFILE - 1);
    FAILS(open("file", O_WRONLY | O_CREAT), EMFILE);
    FAILS(access("file", F_OK), ENOENT);
    FAILS(dup3(0, NOFILE, 0), EBADF);
    FAILS(fcntl(0, F_DUPFD, NOFILE), EINVAL);

    OK(close(100));
    FAILS(pipe(ends), EMFILE);
    CHECK_EQ(dup(0), 100);
}

SLOW_TEST(limit_of_65530_regions)
{
    char *three = map_filled(3), *gap = map_gap(2 * MAX_REGIONS + 2);
    int regions = maps_count(NULL, MAXVA);

    test_needs_octavo("Linux allows one more, and counts its own mappings");
    for (; regions < MAX_REGIONS; regions++, gap += PAGES(2))
        OK(mmap(gap, PGSIZE, PROT_READ, PRIVATE_ANONYMOUS | MAP_FIXED, -1, 0));
    FAILS(mmap(gap, PGSIZE, PROT_READ, PRIVATE_ANONYMOUS | MAP_FIXED, -1, 0), ENOMEM);
    FAILS(munmap(three + PGSIZE, PGSIZE), ENOMEM);
    FAILS(mprotect(three + PGSIZE, PGSIZE, PROT_NONE), ENOMEM);
    CHECK_PAGES(three, 3, 1);

    OK(munmap(gap - PAGES(2), PGSIZE));
    OK(mmap(gap, PGSIZE, PROT_READ, PRIVATE_ANONYMOUS | MAP_FIXED, -1, 0));
}

HELPER(length)
{
    return strlen(argv[0]) % 100;
}

/* Execs with argument strings of `size` bytes in all, and checks that the last one arrived. */
static void arguments_check(long size, bool fit)
{
    char *filler = map_private(size / PGSIZE + 1);
    char *argv[] = {"u", HELPER_FLAG, "length", filler, NULL};
    long length = size - (long)(sizeof "u" + sizeof HELPER_FLAG + sizeof "length" + 1);

    memset(filler, 'x', length);
    int child = child_fork();
    if (child == 0) {
        FAILS(execve(program_path, argv, (char *[]){NULL}), E2BIG);
        exit(200);
    }
    CHECK_EXIT(child, fit ? length % 100 : 200);
}

TEST(limit_of_128_kib_of_arguments)
{
    test_needs_octavo(OWN_LIMIT);
    arguments_check(MAX_ARGUMENTS, true);
    arguments_check(MAX_ARGUMENTS + 1, false);
}

TEST(endless_argument_list_is_e2big)
{
    enum {
        COUNT = 400000
    };
    char **argv = (char **)map_private(COUNT * sizeof *argv / PGSIZE + 1);

    test_needs_octavo(OWN_LIMIT);
    for (int i = 0; i < COUNT; i++)
        argv[i] = "";
    FAILS(exec("/echo", argv), E2BIG);
    FAILS(execve("/echo", (char *[]){"echo", NULL}, argv), E2BIG);
}

TEST(limit_of_60_byte_names)
{
    char name[MAX_NAME + 2] = "";

    test_needs_octavo(OWN_LIMIT);
    memset(name, 'n', MAX_NAME);
    file_store(name, "text", 4);
    CHECK_TEXT(file_text(name), "text");
    file_store("short", "", 0);

    name[MAX_NAME] = 'n';
    FAILS(open(name, O_RDONLY), ENAMETOOLONG);
    FAILS(open(name, O_WRONLY | O_CREAT), ENAMETOOLONG);
    FAILS(mkdir(name), ENAMETOOLONG);
    FAILS(link("short", name), ENAMETOOLONG);
    FAILS(rename("short", name), ENAMETOOLONG);
    FAILS(unlink(name), ENAMETOOLONG);
}

TEST(limit_of_4096_byte_paths)
{
    char *path = map_private(2);

    memset(path, '/', PATH_MAX - 1);
    OK(open(path, O_RDONLY));
    path[PATH_MAX - 1] = '/';
    FAILS(open(path, O_RDONLY), ENAMETOOLONG);
}

TEST(limit_of_4_gib_files)
{
    int fd = file_create("file", 0);

    test_needs_octavo(OWN_LIMIT);
    CHECK_EQ(pwrite(fd, "ab", 2, MAX_FILE_SIZE - 1), 1);
    FAILS(pwrite(fd, "b", 1, MAX_FILE_SIZE), EFBIG);
    FAILS(ftruncate(fd, MAX_FILE_SIZE + 1), EFBIG);
    caches_drop();
    CHECK_EQ(file_size(fd), MAX_FILE_SIZE);

    char *end = OK(mmap(NULL, PAGES(2), PROT_RW, MAP_SHARED, fd, MAX_FILE_SIZE - PGSIZE));
    CHECK_EQ(end[PGSIZE - 1], 'a');
    CHECK_WRITE(end + PGSIZE, ACCESS_BUS_ERROR);
    CHECK(file_page_verify(fd, 0, 0));
}

TEST(page_zero_and_the_top_four_pages_cannot_be_mapped)
{
    const int fixed = PRIVATE_ANONYMOUS | MAP_FIXED;

    test_needs_octavo("Linux lets root map them");
    FAILS(mmap(NULL, PGSIZE, PROT_RW, fixed, -1, 0), EPERM);
    CHECK(mremap(map_private(1), PGSIZE, PGSIZE, MREMAP_MAYMOVE | MREMAP_FIXED, NULL) ==
          MAP_FAILED);
    CHECK_READ(NULL, ACCESS_UNMAPPED);
    pages_fill(OK(mmap((void *)PGSIZE, PGSIZE, PROT_RW, fixed, -1, 0)), 1, 1);
    for (int i = 1; i <= 4; i++)
        FAILS(mmap((char *)MAXVA - PAGES(i), PGSIZE, PROT_RW, fixed, -1, 0), ENOMEM);
}
