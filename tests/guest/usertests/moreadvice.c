/* The flags and advice that programs built for Linux use, and locking all of memory. */
#include "harness/test.h"

#define PROT_GROWSDOWN 0x01000000

#define POSIX_FADV_DONTNEED 4

#define MLOCK_ONFAULT 1

/* Whether the region that starts at an address has these two letters among its VmFlags. */
static bool has_flag(const void *start, const char *letters)
{
    struct procfs_reader reader;
    bool inside = false, found = false;

    CHECK(procfs_open(&reader, "/proc/self/smaps"));
    for (char *line; (line = procfs_line(&reader));) {
        char *end;
        uint64 first = strtoul(line, &end, 16);

        if (*end == '-')
            inside = first <= (uint64)start && (uint64)start < strtoul(end + 1, NULL, 16);
        else if (inside && strncmp(line, "VmFlags:", 8) == 0)
            found = strstr(line + 8, letters) != NULL;
    }
    close(reader.fd);
    return found;
}

TEST(madv_free_keeps_what_is_written_afterwards)
{
    test_needs_extra("linux");
    char *pages = map_filled(4);

    OK(madvise(pages, PAGES(3), MADV_FREE));
    pages_fill(pages, 1, 7);
    OK(madvise(pages, PAGES(4), MADV_PAGEOUT));
    CHECK_PAGES(pages, 1, 7);
    CHECK_PAGES(pages + PGSIZE, 1, *(long *)(pages + PGSIZE) ? 2 : 0); /* as it was, or zeros */
    CHECK_PAGES(pages + PAGES(3), 1, 4);
    FAILS(madvise(map_shared(1), PGSIZE, MADV_FREE), EINVAL);
    FAILS(madvise(map_file(file_create("file", 1), 1, MAP_PRIVATE), PGSIZE, MADV_FREE), EINVAL);
    OK(mlock(pages, PGSIZE));
    FAILS(madvise(pages, PGSIZE, MADV_FREE), EINVAL);
}

TEST(madv_remove_empties_shared_memory_for_everybody)
{
    test_needs_extra("linux");
    char *pages = map_shared(4);
    struct gate mapped = gate_create(), removed = gate_create();

    pages_fill(pages, 4, 1);
    madvise(pages + PGSIZE, PGSIZE, MADV_PAGEOUT);

    int child = child_fork();

    if (child == 0) {
        CHECK_PAGES(pages + PAGES(2), 2, 3);
        gate_open(mapped);
        gate_pass(removed);
        CHECK_PAGES(pages, 1, 1);
        CHECK_ZEROS(pages + PGSIZE, 2);
        CHECK_PAGES(pages + PAGES(3), 1, 4);
        exit(0);
    }
    gate_pass(mapped);
    OK(madvise(pages + PGSIZE, PAGES(2), MADV_REMOVE));
    gate_open(removed);
    CHECK_EXIT(child, 0);
    FAILS(madvise(map_private(1), PGSIZE, MADV_REMOVE), EINVAL);
    FAILS(madvise(map_file(file_create("file", 1), 1, MAP_PRIVATE), PGSIZE, MADV_REMOVE), EACCES);
}

TEST(madv_cold_forgets_that_pages_were_used)
{
    test_needs_extra("linux");
    test_needs_extra("reclaim");
    char *pages = map_filled(64);

    OK(madvise(pages, PAGES(64), MADV_RANDOM)); /* which makes them a region of their own */
    CHECK_EQ(smaps_sum(pages, PAGES(64), "Referenced"), PAGES(64));
    OK(madvise(pages, PAGES(64), MADV_COLD));
    CHECK_THAT(smaps_sum(pages, PAGES(64), "Referenced"), <, PAGES(32));
    CHECK_EQ(resident_count(pages, 64), 64);
    CHECK_PAGES(pages, 64, 1);
}

TEST(wipeonfork_gives_children_and_grandchildren_zeros)
{
    test_needs_extra("linux");
    char *pages = map_filled(3);

    OK(madvise(pages, PAGES(2), MADV_WIPEONFORK));
    OK(madvise(pages, PGSIZE, MADV_KEEPONFORK));

    int child = child_fork();

    if (child == 0) {
        CHECK_PAGES(pages, 1, 1);
        CHECK_ZEROS(pages + PGSIZE, 1);
        CHECK_PAGES(pages + PAGES(2), 1, 3);
        pages_fill(pages + PGSIZE, 1, 9);

        int grandchild = child_fork();

        if (grandchild == 0)
            exit(!pages_verify(pages + PGSIZE, 1, 0));
        CHECK_EXIT(grandchild, 0);
        exit(0);
    }
    CHECK_EXIT(child, 0);
    CHECK_PAGES(pages, 3, 1);
    FAILS(madvise(map_shared(1), PGSIZE, MADV_WIPEONFORK), EINVAL);
}

TEST(vmflags_follow_the_advice)
{
    test_needs_extra("linux");
    static const struct {
        int set, clear;
        const char *letters;
    } pairs[] = {{MADV_DONTDUMP, MADV_DODUMP, "dd"},
                 {MADV_WIPEONFORK, MADV_KEEPONFORK, "wf"},
                 {MADV_DONTFORK, MADV_DOFORK, "dc"},
                 {MADV_RANDOM, MADV_NORMAL, "rr"}};
    char *page = map_private(1);

    CHECK(has_flag(page, "wr") && !has_flag(page, "ex") && !has_flag(page, "sh"));
    CHECK(has_flag(map_shared(1), "sh") && has_flag(&page, "gd"));
    for (size_t i = 0; i < LENGTH(pairs); i++) {
        test_context("%s", pairs[i].letters);
        OK(madvise(page, PGSIZE, pairs[i].set));
        CHECK(has_flag(page, pairs[i].letters));
        OK(madvise(page, PGSIZE, pairs[i].clear));
        CHECK(!has_flag(page, pairs[i].letters));
    }
}

TEST(dontunmap_moves_the_pages_and_leaves_zeros)
{
    test_needs_extra("mremap");
    const int flags = MREMAP_MAYMOVE | MREMAP_DONTUNMAP;
    char *old = map_filled(4);
    char *new = (char *)OK(syscall(SYS_mremap, old, PAGES(4), PAGES(4), flags, 0));

    CHECK_PAGES(new, 4, 1);
    CHECK_ZEROS(old, 4);
    pages_fill(old, 4, 10);
    madvise(old, PAGES(4), MADV_PAGEOUT);
    madvise(new, PAGES(4), MADV_PAGEOUT);
    CHECK_PAGES(new, 4, 1);
    CHECK_PAGES(old, 4, 10);
    FAILS(syscall(SYS_mremap, old, PAGES(4), PAGES(5), flags, 0), EINVAL);
    FAILS(syscall(SYS_mremap, old, PAGES(4), PAGES(4), MREMAP_DONTUNMAP, 0), EINVAL);
}

TEST(growsdown_mapping_grows_until_it_nears_another)
{
    test_needs_extra("linux");
    char *floor = map_gap(1024), *top = floor + PAGES(1023);

    OK(mmap(floor, PGSIZE, PROT_RW, PRIVATE_ANONYMOUS | MAP_FIXED, -1, 0));
    OK(mmap(top, PGSIZE, PROT_RW, PRIVATE_ANONYMOUS | MAP_FIXED | MAP_GROWSDOWN, -1, 0));
    pages_fill(top - PAGES(100), 101, 1);
    CHECK_EQ(maps_count(top - PAGES(100), PAGES(101)), 1);
    CHECK_WRITE(floor + PAGES(257), ACCESS_OK);
    CHECK_WRITE(floor + PAGES(256), ACCESS_UNMAPPED);
    CHECK_PAGES(top - PAGES(100), 101, 1);
    FAILS(mmap(NULL, PGSIZE, PROT_RW, SHARED_ANONYMOUS | MAP_GROWSDOWN, -1, 0), EINVAL);
}

TEST(prot_growsdown_makes_all_the_stack_below_executable)
{
    char *here = (char *)((uint64)__builtin_frame_address(0) & -PGSIZE), *below = here - PAGES(20);

    CHECK_WRITE(below, ACCESS_OK);
    code_store(below, 0);
    CHECK_CALL(below, ACCESS_FORBIDDEN);
    OK(mprotect(here, PGSIZE, PROT_RW | PROT_EXEC | PROT_GROWSDOWN));
    CHECK_CALL(below, ACCESS_OK);
    FAILS(mprotect(map_private(1), PGSIZE, PROT_READ | PROT_GROWSDOWN), EINVAL);
}

static long locked_bytes(void)
{
    return OK(procfs_number("/proc/self/status", "VmLck")) * KIB;
}

TEST(mlock2_on_fault_locks_pages_only_as_they_come)
{
    test_needs_extra("linux");
    test_needs_extra("reclaim");
    char *pages = map_private(8);

    OK(syscall(SYS_mlock2, pages, PAGES(8), MLOCK_ONFAULT));
    CHECK_EQ(locked_bytes(), PAGES(8));
    CHECK_EQ(resident_count(pages, 8), 0);
    pages[0] = 1;
    CHECK_EQ(smaps_sum(pages, PAGES(8), "Locked"), PGSIZE);
    CHECK(has_flag(pages, "lf"));
    OK(syscall(SYS_mlock2, pages, PAGES(8), 0));
    CHECK_EQ(resident_count(pages, 8), 8);
    CHECK(has_flag(pages, "lo") && !has_flag(pages, "lf"));
    FAILS(syscall(SYS_mlock2, pages, PGSIZE, 2), EINVAL);
}

TEST(mlockall_covers_the_present_and_the_future_but_no_child)
{
    test_needs_extra("linux");
    test_needs_extra("reclaim");
    char *before = map_private(4);

    FAILS(syscall(SYS_mlockall, 0), EINVAL);
    FAILS(syscall(SYS_mlockall, MCL_ONFAULT), EINVAL);
    OK(syscall(SYS_mlockall, MCL_CURRENT));
    CHECK_EQ(resident_count(before, 4), 4);
    CHECK_THAT(locked_bytes(), <, 4 * MIB); /* so not all 8 MiB of the stack */
    CHECK_EQ(resident_count(map_private(4), 4), 0);

    OK(syscall(SYS_mlockall, MCL_FUTURE));
    CHECK_EQ(resident_count(map_private(4), 4), 4);

    uint64 heap = (syscall(SYS_brk, 0) + PGSIZE - 1) & -PGSIZE;

    OK(brk((void *)(heap + PAGES(4))));
    CHECK_EQ(resident_count((void *)heap, 4), 4);

    int child = child_fork();

    if (child == 0)
        exit(resident_count(map_private(4), 4) + (locked_bytes() > 0));
    CHECK_EXIT(child, 0);
    OK(syscall(SYS_munlockall));
    CHECK_EQ(resident_count(map_private(4), 4), 0);
    CHECK_EQ(locked_bytes(), 0);
}

TEST(fadvise_dontneed_drops_only_whole_clean_pages)
{
    test_needs_extra("linux");
    int fd = file_create("file", 4), ends[2];
    char *pages = map_file(fd, 4, MAP_SHARED);

    OK(fsync(fd));
    OK(syscall(SYS_fadvise64, fd, 1, PAGES(3), POSIX_FADV_DONTNEED));
    CHECK_EQ(resident_count(pages, 1) + resident_count(pages + PAGES(3), 1), 2);
    pages_fill(pages, 1, 9);
    OK(syscall(SYS_fadvise64, fd, 0, 0, POSIX_FADV_DONTNEED));
    CHECK_PAGES(pages, 1, 9);
    CHECK_PAGES(pages + PGSIZE, 3, 2);

    fd = file_create("other", 4);
    OK(fsync(fd));
    OK(syscall(SYS_fadvise64, fd, 0, 0, POSIX_FADV_DONTNEED));
    CHECK_EQ(resident_count(map_file(fd, 4, MAP_SHARED), 4), 0);
    OK(pipe(ends));
    FAILS(syscall(SYS_fadvise64, ends[0], 0, 0, 0), ESPIPE);
    FAILS(syscall(SYS_fadvise64, fd, 0, 0, 6), EINVAL);
}

TEST(remap_file_pages_reorders_a_shared_mapping)
{
    test_needs_extra("linux");
    int fd = file_create("file", 3);
    char *pages = map_file(fd, 3, MAP_SHARED);

    CHECK_PAGES(pages, 3, 1);
    OK(syscall(SYS_remap_file_pages, pages, PGSIZE, 0, 2, 0));
    CHECK_PAGES(pages, 1, 3);
    CHECK_PAGES(pages + PGSIZE, 2, 2);
    OK(syscall(SYS_remap_file_pages, pages, PAGES(2), 0, 1, 0));
    CHECK_PAGES(pages, 2, 2);
    FAILS(syscall(SYS_remap_file_pages, pages, PGSIZE, PROT_READ, 0, 0), EINVAL);
    FAILS(syscall(SYS_remap_file_pages, map_file(fd, 1, MAP_PRIVATE), PGSIZE, 0, 1, 0), EINVAL);
    FAILS(syscall(SYS_remap_file_pages, map_gap(1), PGSIZE, 0, 1, 0), EINVAL);
}
