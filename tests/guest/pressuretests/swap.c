/* Programs that need more memory than there is RAM. */
#include "pressuretests/pressure.h"

static void oversized_check(char *(*map)(size_t), size_t times_ram)
{
    size_t count = times_ram * ram_pages();
    long written = swapped_out();

    needs_room_for(count);
    char *pages = map(count);
    pages_fill(pages, count, 1);
    CHECK_PAGES(pages, count, 1);
    CHECK_THAT(swapped_out() - written, >=, count - ram_pages());
}

TEST(private_memory_of_three_times_ram)
{
    oversized_check(map_private, 3);
}

TEST(shared_memory_of_twice_ram)
{
    oversized_check(map_shared, 2);
}

TEST(huge_pages_of_twice_ram)
{
    oversized_check(map_huge, 2);
}

TEST(swap_is_read_ahead)
{
    size_t count = ram_pages() / 8;
    char *pages = map_filled(count);

    test_needs_swap();
    OK(madvise(pages, PAGES(count), MADV_PAGEOUT));
    OK(munmap(map_filled(ram_pages()), PAGES(ram_pages()))); /* empties the swap cache */
    long before = major_faults();
    CHECK_PAGES(pages, count, 1);
    CHECK_THAT(major_faults() - before, >, 0);
    CHECK_THAT(major_faults() - before, <=, count / 3);
}

TEST(page_shared_by_fork_comes_back_as_one_frame)
{
    enum {
        COUNT = 64
    };
    char *pages = map_filled(COUNT);
    uint64 *frames = (uint64 *)map_shared(1);
    struct gate pushed_out = gate_create(), brought_in = gate_create();

    needs_room_for(2 * ram_pages());
    int child = child_fork();
    if (child == 0) {
        gate_pass(pushed_out);
        CHECK_PAGES(pages, COUNT, 1);
        for (int i = 0; i < COUNT; i++)
            frames[i] = frame_at(pages + PAGES(i));
        gate_open(brought_in);
        sleep_forever();
    }
    while (pagemap_count(pages, COUNT, PAGEMAP_SWAPPED) < COUNT / 2)
        OK(munmap(map_filled(2 * ram_pages()), PAGES(2 * ram_pages())));
    gate_open(pushed_out);
    gate_pass(brought_in);
    CHECK_PAGES(pages, COUNT, 1);
    for (int i = 0; i < COUNT; i++)
        CHECK_EQ(frame_at(pages + PAGES(i)), frames[i]);
    OK(kill(child));
    CHECK_KILLED(child, SIGKILL);
}

TEST(locked_pages_stay_in_memory_until_unlocked)
{
    enum {
        COUNT = 200
    };
    char *anonymous = map_filled(COUNT);
    char *file = map_file(file_create("file", COUNT), COUNT, MAP_SHARED);
    size_t count = 3 * ram_pages() / 2;

    needs_room_for(count + COUNT);
    OK(mlock(anonymous, PAGES(COUNT)));
    OK(mlock(file, PAGES(COUNT)));
    char *ballast = map_filled(count);
    CHECK_EQ(resident_count(anonymous, COUNT), COUNT);
    CHECK_EQ(resident_count(file, COUNT), COUNT);

    test_needs_octavo("Linux may keep pages that were locked on its active list");
    OK(munlock(anonymous, PAGES(COUNT)));
    for (int pass = 0; pass < 5 && resident_count(anonymous, COUNT) == COUNT; pass++)
        pages_fill(ballast, count, 1);
    CHECK_THAT(resident_count(anonymous, COUNT), <, COUNT);
    CHECK_PAGES(anonymous, COUNT, 1);
}

/* Never ends, and waits for the swap disk most of the time. */
static void thrash(char *inherited, size_t count, uint32 first)
{
    char *own = map_private(count);

    for (size_t i = first;; i = (i + 37) % count) {
        CHECK_PAGES(inherited + PAGES(i), 1, i + 1);
        inherited[PAGES(i)] = inherited[PAGES(i) + 8] - 1; /* the same value */
        pages_fill(own + PAGES(i), 1, 1);
        OK(madvise(own + PAGES(i), PGSIZE, MADV_PAGEOUT));
    }
}

TEST(processes_are_killed_in_the_middle_of_swap_io)
{
    size_t count = 5 * ram_pages() / 4;
    int children[3];

    needs_room_for(2 * count);
    char *pages = map_filled(count);
    for (int round = 0; round < 5; round++) {
        long before = swapped_in();
        for (int i = 0; i < 3; i++)
            if ((children[i] = child_fork()) == 0)
                thrash(pages, count, (round * 3 + i / 2) * 101);
        while (swapped_in() < before + 100)
            usleep(1000);
        for (int i = 0; i < 3; i++)
            OK(kill(children[i]));
        for (int i = 0; i < 3; i++)
            CHECK_KILLED(children[i], SIGKILL);
    }
    CHECK_PAGES(pages, count, 1);
}

/* Holds on a sound disk too. tests/system gives it disks that fail, and reads its figures. */
TEST(swap_errors_never_give_wrong_data)
{
    size_t count = ram_pages() / 4, lost = 0;
    char *areas[] = {map_private(count), map_shared(count)};
    long errors = vmstat("swap_error");
    int fd = file_create("file", 0);

    test_needs_swap();
    for (size_t area = 0; area < LENGTH(areas); area++) {
        pages_fill(areas[area], count, 1);
        OK(madvise(areas[area], PAGES(count), MADV_PAGEOUT));
    }
    for (size_t i = 0; i < 2 * count; i++) {
        char *page = areas[i / count] + PAGES(i % count);
        if (probe_read(page) == ACCESS_OK) {
            CHECK_PAGES(page, 1, i % count + 1);
            continue;
        }
        CHECK_WRITE(page, ACCESS_BUS_ERROR);
        FAILS(write(fd, page, 1), EFAULT);
        lost++;
    }
    errors = vmstat("swap_error") - errors;
    printf("%ld disk errors, %lu of %lu pages lost\n", errors, lost, 2 * count);
    CHECK(lost == 0 || errors > 0);
}
