/* The tests of the mmap lab. They look at frames, by /proc/self/pagemap, and at the counters. */
#include "harness/test.h"

#define COUNT 24

#define EXPECT(condition, ...) ((condition) ? (void)0 : test_fail(PLACE, __VA_ARGS__))

/* Maps a file of COUNT pages, reads it, and makes sure that a second mapping has the same frames.
 */
static char *map_read(int fd, int sharing)
{
    char *pages = map_file(fd, COUNT, sharing), *other = map_file(fd, COUNT, MAP_PRIVATE);
    int same = 0;

    CHECK_READ(pages, ACCESS_OK);
    CHECK_PAGES(pages, COUNT, 1);
    CHECK_PAGES(other, COUNT, 1);
    for (int i = 0; i < COUNT; i++)
        same += frame_at(pages + PAGES(i)) == frame_at(other + PAGES(i));
    EXPECT(same == COUNT, "expected two mappings of a file to share all %d frames, and %d do",
           COUNT, same);
    OK(munmap(other, PAGES(COUNT)));
    return pages;
}

/* Reads the file's first pages from the disk itself. Nothing may have them mapped. */
static void expect_on_disk(int fd, int count, uint32 first)
{
    caches_drop();
    for (int i = 0; i < count; i++)
        EXPECT(file_page_verify(fd, i, first + i),
               "expected the disk to have the store to page %d, and it has been lost", i);
}

TEST(mappings_share_the_caches_frames)
{
    int fd = file_create("file", COUNT);
    char *pages = map_read(fd, MAP_PRIVATE);
    char *tail = OK(mmap(NULL, PAGES(4), PROT_READ, MAP_SHARED, fd, PAGES(COUNT - 4)));

    test_context("a mapping that begins at page %d of its file", COUNT - 4);
    CHECK_PAGES(tail, 4, COUNT - 3);
    test_context("what write() puts in the file should show in a mapping at once");
    CHECK_EQ(pwrite(fd, tail, PGSIZE, 0), PGSIZE);
    CHECK_PAGES(pages, 1, COUNT - 3);
}

HELPER(code_frame_is)
{
    return frame_at(helper_code_frame_is) != (uint64)atoi(argv[0]);
}

TEST(programs_share_their_code)
{
    char frame[16];

    CHECK_READ(helper_code_frame_is, ACCESS_OK);
    snprintf(frame, sizeof frame, "%lu", frame_at(helper_code_frame_is));
    int child = child_fork();
    if (child == 0)
        helper_exec("code_frame_is", frame);
    EXPECT(child_wait(child) == 0,
           "expected a second run of this program to have its code in the same frame; it has not");
}

TEST(private_stores_stay_private)
{
    int fd = file_create("file", COUNT);
    char *pages = map_read(fd, MAP_PRIVATE);

    pages_fill(pages, COUNT, 100);
    EXPECT(file_page_verify(fd, 0, 1), "a store to a private mapping has changed the file");
    CHECK_PAGES(pages, COUNT, 100);
}

TEST(pages_past_the_end_give_sigbus)
{
    int fd = file_create("file", COUNT);
    char *pages = map_read(fd, MAP_PRIVATE);

    OK(ftruncate(fd, PAGES(2)));
    CHECK_PAGES(pages, 2, 1);
    CHECK_READ(pages + PAGES(2), ACCESS_BUS_ERROR);
}

TEST(shared_stores_reach_the_disk)
{
    int fd = file_create("file", COUNT);
    char *pages = map_file(fd, COUNT, MAP_SHARED);

    OK(fsync(fd));
    CHECK_READ(pages + PAGES(COUNT - 1), ACCESS_OK);
    pages_fill(pages, COUNT - 1, 100);
    EXPECT(file_page_verify(fd, 0, 100), "expected read() to see a store at once; it does not");
    OK(munmap(pages, PAGES(COUNT)));
    expect_on_disk(fd, COUNT - 1, 100);
}

TEST(stores_after_reads_are_noticed)
{
    int fd = file_create("file", COUNT);
    char *pages = map_read(fd, MAP_SHARED);

    OK(fsync(fd));
    pages_fill(pages, COUNT, 100);
    OK(msync(pages, PAGES(COUNT), MS_SYNC));
    pages_fill(pages, COUNT, 200);
    OK(munmap(pages, PAGES(COUNT)));
    expect_on_disk(fd, COUNT, 200);

    pages = map_file(fd, COUNT, MAP_SHARED);
    CHECK_PAGES(pages, COUNT, 200);
    pages_fill(pages, COUNT, 300);
    OK(munmap(pages, PAGES(COUNT)));
    expect_on_disk(fd, COUNT, 300);
}

TEST(only_changed_pages_are_written)
{
    int fd = file_create("file", COUNT);

    OK(sync());
    long before = vmstat("file_write");
    char *pages = map_read(fd, MAP_SHARED);
    for (int i = 0; i < 5; i++)
        pages[PAGES(2 * i)] = 1;
    OK(msync(pages, PAGES(COUNT), MS_SYNC));
    long written = vmstat("file_write") - before;
    EXPECT(written == 5, "expected 5 pages to be written back, of %d that were read, and saw %ld",
           COUNT, written);
}

#define FRAMES_MOST 1024

static int count_different(const uint64 *frames, int count)
{
    int different = 0;

    for (int i = 0; i < count; i++) {
        int first = 0;

        while (frames[first] != frames[i])
            first++;
        different += first == i;
    }
    return different;
}

/*
 * Each of several processes maps the start of a file privately, reads it, and stores to its first
 * pages. Gives the number of frames that they have mapped there, while all are alive.
 */
static int frames_among(int fd, int processes, int count, int stores)
{
    uint64 *frames = (uint64 *)map_shared(FRAMES_MOST * sizeof(uint64) / PGSIZE);
    struct gate noted = gate_create(), finished = gate_create();

    for (int process = 0; process < processes; process++) {
        if (OK(fork()) > 0) {
            gate_pass(noted);
            continue;
        }

        volatile char *pages = map_file(fd, count, MAP_PRIVATE);
        for (int i = 0; i < count; i++) {
            char byte = pages[PAGES(i)];

            if (i < stores)
                pages[PAGES(i)] = byte;
            frames[process * count + i] = frame_at((char *)pages + PAGES(i));
        }
        gate_open(noted);
        gate_pass(finished);
        _exit(0);
    }
    for (int process = 0; process < processes; process++) {
        gate_open(finished);
        wait(NULL);
    }
    return count_different(frames, processes * count);
}

HELPER(frames)
{
    int processes = atoi(argv[0]), count = atoi(argv[1]), stores = atoi(argv[2]);

    printf("answer: %d\n", frames_among(file_create("/tmp/file", count), processes, count, stores));
    return 0;
}

static long faults_taken(void)
{
    struct rusage usage;

    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_minflt + usage.ru_majflt;
}

static long touches_fault(int reads, int stores, int later_stores)
{
    volatile char *pages = map_file(file_create("/tmp/file", reads), reads, MAP_SHARED);
    long before = faults_taken();

    for (int i = 0; i < reads; i++)
        (void)pages[PAGES(i)];
    for (int i = 0; i < stores; i++)
        pages[PAGES(i)] = 1;
    msync((char *)pages, PAGES(reads), MS_SYNC);
    for (int i = 0; i < reads; i++)
        (void)pages[PAGES(i)];
    for (int i = 0; i < later_stores; i++)
        pages[PAGES(i)] = 2;
    return faults_taken() - before;
}

HELPER(faults)
{
    touches_fault(1, 1, 1); /* so that the code and the stack are there */
    printf("answer: %ld\n", touches_fault(atoi(argv[0]), atoi(argv[1]), atoi(argv[2])));
    return 0;
}

HELPER(measure)
{
    printf("50 processes each map and read the first 12 pages of /lib/libuser.so.\n");
    printf("frames that hold those pages: %d\n",
           frames_among(OK(open("/lib/libuser.so", O_RDONLY)), 50, 12, 0));
    return 0;
}
