/* Locked memory when there is little else, and reclaim that gets nowhere. */
#include "pressuretests/pressure.h"

#define STEP 16 /* pages */

static char *map_sparse_file(size_t count)
{
    int fd = OK(open("sparse", O_RDWR | O_CREAT));

    OK(ftruncate(fd, PAGES(count)));
    return OK(mmap(NULL, PAGES(count), PROT_READ, MAP_SHARED, fd, 0));
}

/* Locks more and more of a range until that is refused, and says how many pages it came to. */
static size_t lock_all_that_may_be(char *pages)
{
    size_t count = 0;

    test_needs_octavo("Linux lets root lock until it is killed");
    while (mlock(pages + PAGES(count), PAGES(STEP)) == 0)
        count += STEP;
    CHECK_EQ(errno, EAGAIN);
    return count;
}

static void locking_stops_in_time(char *pages)
{
    long kills = vmstat("oom_kill");
    size_t count = lock_all_that_may_be(pages);

    CHECK_THAT(count, >, ram_pages() * 2 / 3);
    CHECK_THAT(count, <, ram_pages() - 512);
    CHECK_THAT(meminfo("Unevictable"), >=, PAGES(count));
    CHECK_THAT(meminfo("Active") + meminfo("Inactive"), <=, PAGES(ram_pages() - count));
    CHECK_PAGES(map_filled(64), 64, 1);
    CHECK_EQ(vmstat("oom_kill"), kills);
    OK(munlock(pages, PAGES(count)));
    CHECK_THAT(meminfo("Unevictable"), <, PAGES(STEP));
}

TEST(locking_private_memory_stops_short_of_all_ram)
{
    locking_stops_in_time(map_private(ram_pages()));
}

TEST(locking_a_file_stops_short_of_all_ram)
{
    locking_stops_in_time(map_sparse_file(ram_pages()));
}

TEST(reclaim_passes_over_no_locked_page)
{
    static char buffer[PAGES(STEP)];
    size_t count = lock_all_that_may_be(map_private(ram_pages()));
    int fd = OK(open("sparse", O_RDWR | O_CREAT));
    long scanned = vmstat("pgscan");

    OK(ftruncate(fd, PAGES(count)));
    while (OK(read(fd, buffer, sizeof buffer)) > 0)
        continue;
    CHECK_THAT(vmstat("pgscan") - scanned, <, 3 * count);
}

TEST(failed_lock_leaves_earlier_locks_as_they_were)
{
    test_needs_octavo("Linux lets root lock until it is killed");
    size_t count = ram_pages() - 100;
    char *pages = map_private(count);

    OK(mlock(pages, PAGES(3)));
    OK(mlock(pages + PAGES(50), PAGES(5)));
    FAILS(mlock(pages + PGSIZE, PAGES(count - 1)), EAGAIN);
    CHECK_EQ(smaps_sum(pages, PAGES(count), "Locked"), PAGES(8));
    CHECK_EQ(maps_count(pages, PAGES(count)), 4);
}

TEST(page_that_two_mappings_lock_stays_until_both_let_go)
{
    int fd = file_create("file", 40);
    char *first = map_file(fd, 40, MAP_SHARED), *second = map_file(fd, 40, MAP_SHARED);

    OK(fsync(fd));
    OK(mlock(first, PAGES(40)));
    OK(mlock(second, PAGES(40)));
    OK(munlock(first, PAGES(40)));
    OK(madvise(first, PAGES(40), MADV_PAGEOUT));
    CHECK_EQ(resident_count(second, 40), 40);
    OK(munmap(second, PAGES(40)));
    CHECK_PAGES(first, 40, 1);
    OK(madvise(first, PAGES(40), MADV_PAGEOUT));
    CHECK_EQ(resident_count(first, 40), 0);
}

/* The program leaves itself too little for the file that it then goes round and round. */
TEST(thrashing_ends_in_a_kill)
{
    test_needs_octavo("it is Octavo's own rule");
    if (has_swap_disk())
        test_skip("it needs SWAP=0");

    const size_t count = 512;
    long kills = vmstat("oom_kill");
    int child = child_fork();

    if (child == 0) {
        volatile char *file = map_sparse_file(count);

        OK(madvise((char *)file, PAGES(count), MADV_RANDOM));
        while (vmstat("nr_file_pages") + vmstat("nr_free_pages") > 400)
            noise_fill(map_private(STEP), STEP, 1);
        for (;;)
            for (size_t i = 0; i < count; i++)
                (void)file[PAGES(i)];
    }
    CHECK_KILLED(child, SIGKILL);
    CHECK_EQ(vmstat("oom_kill") - kills, 1);
}
