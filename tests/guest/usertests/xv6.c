/* What programs written for xv6 count on at run time. */
#include "harness/test.h"
#include "kernel/fs.h"
#include "kernel/memlayout.h"

static void needs_no_swap(void)
{
    test_needs_octavo("Linux kills a process instead of failing sbrk");
    if (has_swap_disk() || zswap_is_on())
        test_skip("it needs SWAP=0");
    if (meminfo("MemTotal") > 256 * MIB)
        test_skip("filling this much memory takes too long");
}

TEST(xv6_wait_gives_the_code_or_minus_one)
{
    int code;

    if (child_fork() == 0)
        exit(200);
    OK(wait(&code));
    CHECK_EQ(code, 200);

    int child = child_fork();
    if (child == 0)
        sleep_forever();
    CHECK_EQ(kill(0), -1);
    CHECK_EQ(kill(-1), -1);
    CHECK_EQ(kill(child), 0);
    CHECK_EQ(wait(&code), child);
    CHECK_EQ(code, -1);
    CHECK_EQ(wait(&code), -1);
}

HELPER(returns)
{
    printf("%d %u %x %ld %lu %lx %lld %llu %llx %s %c %% %p", -1, -1, 255, -2L, -1L, 1L << 36, -3LL,
           4ULL, 0xabULL, "text", 'c', (void *)0x1234);
    return 33;
}

TEST(xv6_printf_is_written_and_main_gives_the_status)
{
    const char *expected =
        "-1 4294967295 ff -2 18446744073709551615 1000000000 -3 4 ab text c % 0x";

    int child = child_fork();
    if (child == 0) {
        OK(dup2(file_create("output", 0), 1));
        helper_exec("returns", NULL);
    }
    CHECK_EXIT(child, 33);
    const char *seen = file_text("output");
    CHECK_EQ(strncmp(seen, expected, strlen(expected)), 0);
    CHECK_EQ(strtol(seen + strlen(expected), NULL, 16), 0x1234);

    fprintf(file_create("output", 0), "no newline");
    CHECK_TEXT(file_text("output"), "no newline");
}

TEST(xv6_tick_is_100_ms)
{
    long start = clock_nanoseconds();
    int first = uptime();

    CHECK_EQ(sleep(1) | pause(1), 0);
    int ticks = uptime() - first;
    CHECK_THAT(ticks, >=, 2);
    CHECK_THAT(ticks, <=, (clock_nanoseconds() - start) / 100000000 + 1);
}

TEST(xv6_gets_keeps_the_newline)
{
    char line[8];

    file_store("input", "one\nthe second", 14);
    OK(dup2(OK(open("input", O_RDONLY)), 0));
    CHECK_TEXT(gets(line, sizeof line), "one\n");
    CHECK_TEXT(gets(line, sizeof line), "the sec");
    CHECK_TEXT(gets(line, sizeof line), "ond");
    CHECK_TEXT(gets(line, sizeof line), "");
}

TEST(xv6_broken_pipe_and_negative_counts_give_minus_one)
{
    struct gate gate = gate_create();
    int fd = file_create("file", 1);
    char byte = 0;

    OK(close(gate.ends[0]));
    CHECK_EQ(write(gate.ends[1], &byte, 1), -1);
    CHECK_EQ(read(fd, &byte, -1), -1);
    CHECK_EQ(write(fd, &byte, -1), -1);
    CHECK(file_page_verify(fd, 0, 1));
}

TEST(xv6_shrink_below_the_heap_changes_nothing)
{
    char *end = OK(sbrk(100)) + 100;

    CHECK_EQ(sbrk(-0x7fff0000), end);
    CHECK_EQ(sbrklazy(-(int)(uint64)end), end);
    CHECK_EQ(sbrk(0), end);
    CHECK_WRITE((void *)((uint64)(end - 8) & -4), ACCESS_OK);
}

TEST(xv6_malloc_copes_with_a_break_that_others_move)
{
    char *blocks[20], *mine[20];

    for (int i = 0; i < 20; i++) {
        CHECK((blocks[i] = malloc(20000)) != NULL);
        memset(blocks[i], i, 20000);
        mine[i] = OK(sbrk(1001));
        memset(mine[i], 100 + i, 1001);
    }
    for (int i = 0; i < 20; i++) {
        CHECK_BYTES(blocks[i], 20000, i);
        free(blocks[i]);
    }
    for (int i = 0; i < 20; i++)
        CHECK_BYTES(mine[i], 1001, 100 + i);
}

TEST(xv6_heap_grows_by_1_gib_lazily)
{
    test_needs_octavo("Linux refuses a break far beyond its memory");
    char *heap = OK(sbrklazy(GIB));

    for (long at = 0; at < GIB; at += 16 * MIB)
        heap[at] = (char)(at / (16 * MIB));
    for (long at = 0; at < GIB; at += 16 * MIB)
        CHECK_EQ(heap[at], at / (16 * MIB));
    CHECK_EQ(sbrk(-GIB), heap + GIB);
}

SLOW_TEST(xv6_heap_reaches_100_mib_eagerly)
{
    if (meminfo("MemTotal") < 105 * MIB)
        test_skip("it needs MEM=128M");
    OK(sbrk((int)(100 * MIB - (long)sbrk(0))));
    CHECK_WRITE((char *)(100 * MIB - 4), ACCESS_OK);
    CHECK_READ((char *)(100 * MIB), ACCESS_UNMAPPED);
}

TEST(xv6_addresses_that_must_be_unmapped)
{
    CHECK_READ(NULL, ACCESS_UNMAPPED);
    for (long offset = 0; offset < 2 * MIB; offset += PAGES(8))
        CHECK_READ((char *)KERNBASE + offset, ACCESS_UNMAPPED);
    CHECK_READ((char *)r_sp() - PAGES(USERSTACK), ACCESS_UNMAPPED);

    test_needs_octavo("Linux keeps its stack in the top four pages");
    for (long page = -4; page < 2; page++)
        CHECK_WRITE((char *)MAXVA + PAGES(page), ACCESS_UNMAPPED);
}

/* Takes a page at a time until sbrk fails, and returns how many it got. */
static long memory_take(void)
{
    long count = 0;

    for (char *end = sbrk(0); sbrk(PGSIZE) == end; end += PGSIZE)
        count++;
    CHECK_EQ(errno, ENOMEM);
    return count;
}

static long memory_count(void)
{
    long count = memory_take();
    OK(sbrk((int)-PAGES(count)));
    return count;
}

/* Fills the page cache, the inode cache, the slabs and other harts' lists. */
static void caches_fill(void)
{
    int child = child_fork();
    if (child != 0) {
        CHECK_EXIT(child, 0);
        return;
    }
    for (int i = 0; i < 60; i++) {
        char name[8];
        snprintf(name, sizeof name, "%d", i);
        file_create(name, 10);
        if (child_fork() == 0)
            helper_exec("nothing", NULL);
    }
    while (wait(NULL) > 0)
        continue;
    exit(0);
}

HELPER(nothing)
{
    return 0;
}

SLOW_TEST(xv6_free_memory_counts_the_same_after_work)
{
    test_needs_extra("reclaim");
    needs_no_swap();
    long before = memory_count();
    caches_fill();
    CHECK_THAT(memory_count(), >=, before);
    CHECK_THAT(PAGES(before), >, meminfo("MemTotal") / 10 * 9); /* the rest is the reserve */
}

SLOW_TEST(xv6_failed_sbrk_is_undone)
{
    needs_no_swap();
    char *end = sbrk(0);

    FAILS(sbrk(GIB), ENOMEM);
    CHECK_EQ(sbrk(0), end);
    CHECK_READ((char *)PGROUNDUP((uint64)end), ACCESS_UNMAPPED);
    OK(sbrk((int)(meminfo("MemTotal") / 2)));
}

SLOW_TEST(xv6_others_run_and_use_pipes_while_memory_is_full)
{
    test_needs_extra("reclaim");
    needs_no_swap();
    struct gate full = gate_create();
    long kills = vmstat("oom_kill");

    int hog = child_fork();
    if (hog == 0) {
        memory_take();
        gate_open(full);
        sleep_forever();
    }
    gate_pass(full);
    struct gate another = gate_create();
    gate_open(another);
    gate_pass(another);
    CHECK_EQ(vmstat("oom_kill"), kills);
    OK(kill(hog));
    CHECK_KILLED(hog, SIGKILL);
}

/* The runner's audit is the check that the failures leak nothing. */
SLOW_TEST(xv6_exec_with_memory_full_works_or_fails_cleanly)
{
    test_needs_extra("reclaim");
    needs_no_swap();
    struct gate full = gate_create(), next = gate_create();

    int hog = child_fork();
    if (hog == 0) {
        for (memory_take();; OK(sbrk(-PGSIZE))) {
            gate_open(full);
            gate_pass(next);
        }
    }
    for (int spare = 0; spare < 40; spare++, gate_open(next)) {
        gate_pass(full);
        int child = fork();
        if (child == 0) {
            exec(program_path, (char *[]){"u", HELPER_FLAG, "nothing", NULL});
            _exit(errno == ENOMEM ? 0 : 1);
        }
        if (child < 0)
            CHECK_EQ(errno, ENOMEM);
        else
            CHECK_EXIT(child, 0);
    }
    OK(kill(hog));
    CHECK_KILLED(hog, SIGKILL);
}

HELPER(descriptors)
{
    for (int fd = 1; fd < LIFELINE_FD; fd++)
        if (fd != 2)
            FAILS(fcntl(fd, F_GETFD), EBADF);
    return 0;
}

TEST(xv6_exec_works_with_descriptor_1_closed_and_leaves_none_open)
{
    for (int fd = 1; fd < LIFELINE_FD; fd++)
        if (fd != 2)
            close(fd);
    helper_exec("descriptors", NULL);
}

TEST(xv6_shared_offset_loses_no_write)
{
    enum {
        WRITES = 300
    };
    int fd = file_create("file", 0), from_child = 0;
    char text[3];

    int child = child_fork();
    for (int i = 0; i < WRITES; i++)
        CHECK_EQ(write(fd, child == 0 ? "ccc" : "ppp", 3), 3);
    if (child == 0)
        exit(0);
    CHECK_EXIT(child, 0);
    CHECK_EQ(file_size(fd), 2 * 3 * WRITES);
    for (OK(lseek(fd, 0, SEEK_SET)); read(fd, text, 3) == 3;)
        from_child += memcmp(text, "ccc", 3) == 0;
    CHECK_EQ(from_child, WRITES);
}

TEST(xv6_root_is_writable_and_holds_the_usual_files)
{
    static const char *const paths[] = {"/README", "/echo", "/cat", "/init"};
    struct stat status;
    char path[32];

    for (size_t i = 0; i < LENGTH(paths); i++) {
        OK(stat(paths[i], &status));
        CHECK(status.type == T_FILE && status.size > 0);
    }
    snprintf(path, sizeof path, "/usertests.%d", getpid());
    file_store(path, "", 0);
    OK(unlink(path));
    FAILS(exec("echo", (char *[]){"echo", NULL}), ENOENT); /* there is no search path */
}

TEST(xv6_stat_tells_the_three_types)
{
    struct stat status;

    OK(mknod("device", 1, 3));
    OK(stat("device", &status));
    CHECK_EQ(status.type, T_DEVICE);
    OK(stat(".", &status));
    CHECK_EQ(status.type, T_DIR);
    OK(fstat(file_create("file", 1), &status));
    CHECK(status.type == T_FILE && status.nlink == 1 && status.size == PGSIZE);
}

TEST(xv6_directory_reads_as_whole_records)
{
    struct dirent records[2];
    int fd = OK(open(".", O_RDONLY)), count = 0, found = 0;

    file_store("a", "", 0);
    file_store("b", "", 0);
    file_store("c", "", 0);
    OK(unlink("b"));

    /* The position is the descriptor's, so a copy of it carries on from the same place. */
    while (OK(read(fd = OK(dup(fd)), records, sizeof records - 1)) != 0) {
        CHECK_THAT(records[0].inum, !=, 0);
        found += strcmp(records[0].name, "a") == 0 || strcmp(records[0].name, "c") == 0;
        count++;
    }
    CHECK_EQ(count, 4);
    CHECK_EQ(found, 2);
    FAILS(open(".", O_CREATE), EISDIR);
}

TEST(xv6_unlink_removes_the_current_directory)
{
    OK(mkdir("gone"));
    OK(chdir("gone"));
    CHECK_EQ(unlink("."), -1);
    CHECK_EQ(unlink(".."), -1);
    OK(unlink("../gone"));
    FAILS(open("file", O_RDWR | O_CREATE), ENOENT);
    FAILS(mkdir("folder"), ENOENT);
    OK(chdir("/"));
}

TEST(xv6_directories_nest_51_deep_and_a_file_takes_501_links)
{
    struct stat status;
    char name[8];

    for (int depth = 0; depth < 51; depth++) {
        OK(mkdir("deeper"));
        OK(chdir("deeper"));
    }
    file_store("file", "", 0);
    for (int i = 0; i < 500; i++) {
        snprintf(name, sizeof name, "%d", i);
        OK(link("file", name));
    }
    OK(stat("file", &status));
    CHECK_EQ(status.nlink, 501);
}

static uint inode_create(const char *path)
{
    struct stat status;

    file_store(path, "", 0);
    OK(stat(path, &status));
    return status.ino;
}

TEST(xv6_inodes_are_given_out_lowest_first)
{
    test_needs_octavo("the order is up to the file system");
    uint first = inode_create("first");

    CHECK_THAT(inode_create("second"), >, first);
    OK(unlink("first"));
    CHECK_EQ(inode_create("third"), first);
}
