/* Which pages share a frame, and that nobody can change a page which it shares only to read. */
#include "harness/test.h"

TEST(untouched_pages_read_from_one_zero_frame)
{
    char *pages = map_private(200);

    CHECK_ZEROS(pages, 200);
    CHECK_EQ(frame_at(pages), frame_at(pages + PAGES(100)));
    pages[0] = 1;
    CHECK_THAT(frame_at(pages), !=, frame_at(pages + PAGES(100)));
    CHECK_ZEROS(pages + PGSIZE, 199);
}

TEST(fork_shares_frames_until_a_store)
{
    char *pages = map_filled(2);
    uint64 first = frame_at(pages), second = frame_at(pages + PGSIZE);

    int child = child_fork();
    if (child == 0) {
        CHECK_PAGES(pages, 2, 1);
        CHECK_EQ(frame_at(pages), first);
        CHECK_WRITE(pages, ACCESS_OK);
        CHECK_THAT(frame_at(pages), !=, first);
        CHECK_EQ(frame_at(pages + PGSIZE), second);
        CHECK_PAGES(pages, 2, 1);
        exit(0);
    }
    CHECK_EXIT(child, 0);

    /* The last owner keeps the frame. */
    CHECK_WRITE(pages, ACCESS_OK);
    CHECK_EQ(frame_at(pages), first);
}

TEST(each_generation_keeps_its_own_copy)
{
    enum {
        GENERATIONS = 8
    };
    char *pages = map_filled(GENERATIONS);
    int generation = 0;

    while (generation < GENERATIONS) {
        int child = child_fork();
        if (child != 0) {
            CHECK_EXIT(child, 0);
            break;
        }
        pages_fill(pages + PAGES(generation), 1, 100 + generation);
        generation++;
    }
    CHECK_PAGES(pages, generation, 100);
    CHECK_PAGES(pages + PAGES(generation), GENERATIONS - generation, generation + 1);
}

TEST(siblings_copy_the_same_pages_at_once)
{
    enum {
        COUNT = 300,
        SIBLINGS = 4
    };
    char *pages = map_filled(COUNT);
    int children[SIBLINGS];

    for (int i = 0; i < SIBLINGS; i++) {
        if ((children[i] = child_fork()) != 0)
            continue;
        for (int n = 0; n < COUNT; n++)
            pages[PAGES(n + 1) - 1] = (char)i;
        for (int n = 0; n < COUNT; n++) {
            CHECK(pattern_verify(pages + PAGES(n), PGSIZE - 8, n + 1));
            CHECK_EQ(pages[PAGES(n + 1) - 1], i);
        }
        exit(0);
    }
    pages_fill(pages, COUNT, 1000);
    for (int i = 0; i < SIBLINGS; i++)
        CHECK_EXIT(children[i], 0);
    CHECK_PAGES(pages, COUNT, 1000);
}

TEST(shared_anonymous_pages_are_shared_even_if_first_touched_after_fork)
{
    char *pages = map_shared(4);

    pages_fill(pages, 2, 100);
    int child = child_fork();
    if (child == 0) {
        CHECK_PAGES(pages, 2, 100);
        pages_fill(pages, 4, 1);
        exit(OK(munmap(pages, PAGES(4))));
    }
    CHECK_EXIT(child, 0);
    OK(munmap(pages, PGSIZE));
    CHECK_PAGES(pages + PGSIZE, 3, 2);
}

/* Fork need not copy the entries of a large mapping of a file, unless some page is private. */
TEST(fork_keeps_the_written_page_of_a_large_private_mapping)
{
    test_needs_extra("mremap");
    enum {
        COUNT = 600,
        WRITTEN = 400
    };
    char *pages = map_file(file_create("file", COUNT), COUNT, MAP_PRIVATE);

    /* The page is written while its part is a region apart, which then merges and moves. */
    OK(mprotect(pages, PAGES(WRITTEN), PROT_READ));
    pages_fill(pages + PAGES(WRITTEN), 1, 5000);
    OK(mprotect(pages, PAGES(WRITTEN), PROT_READ | PROT_WRITE));
    CHECK_EQ(maps_count(pages, PAGES(COUNT)), 1);
    for (int round = 0; round < 3; round++) {
        int child = child_fork();
        if (child == 0) {
            CHECK_PAGES(pages, WRITTEN, 1);
            CHECK_PAGES(pages + PAGES(WRITTEN), 1, 5000);
            exit(0);
        }
        CHECK_EXIT(child, 0);
        if (round == 0)
            pages = OK(mremap(pages, PAGES(COUNT), PAGES(COUNT), MREMAP_MAYMOVE | MREMAP_FIXED,
                              map_gap(COUNT)));
        else
            OK(mprotect(pages, PGSIZE, PROT_READ));
    }
}

static void change_by_store(char *page)
{
    page[0]++;
}

static void change_by_read(char *page)
{
    CHECK_EQ(read(OK(open(program_path, O_RDONLY)), page, 64), 64);
}

static void change_by_pipe(char *page)
{
    struct gate gate = gate_create();
    CHECK_EQ(write(gate.ends[1], "changed", 7), 7);
    CHECK_EQ(read(gate.ends[0], page, 7), 7);
}

static void change_by_result(char *page)
{
    OK(uname((struct utsname *)page));
}

static void change_after_populate(char *page)
{
    OK(madvise(page, PGSIZE, MADV_POPULATE_WRITE));
    page[0]++;
}

static void change_after_mlock(char *page)
{
    if (kernel_has_extra("reclaim"))
        OK(mlock(page, PGSIZE));
    page[0]++;
}

static void change_after_mremap(char *page)
{
    if (kernel_has_extra("mremap"))
        page = OK(mremap(page, PGSIZE, PGSIZE, MREMAP_MAYMOVE | MREMAP_FIXED, map_gap(1)));
    change_by_store(page);
}

/* Has children change the page in every way, after each detour through another protection. */
static void isolation_check(char *page, uint32 stamp)
{
    static void (*const changes[])(char *) = {
        change_by_store,       change_by_read,     change_by_pipe,     change_by_result,
        change_after_populate, change_after_mlock, change_after_mremap};
    static const int detours[] = {PROT_RW, PROT_READ, PROT_NONE};

    CHECK_PAGES(page, 1, stamp);
    for (size_t change = 0; change < LENGTH(changes); change++) {
        for (size_t detour = 0; detour < LENGTH(detours); detour++) {
            test_context("change %lu after protection %d", change, detours[detour]);
            int child = child_fork();
            if (child == 0) {
                CHECK_PAGES(page, 1, stamp);
                OK(mprotect(page, PGSIZE, detours[detour]));
                OK(mprotect(page, PGSIZE, PROT_RW));
                changes[change](page);
                exit(0);
            }
            CHECK_EXIT(child, 0);
            CHECK_PAGES(page, 1, stamp);
        }
    }
}

TEST(child_cannot_change_its_parents_page)
{
    isolation_check(map_filled(1), 1);
}

TEST(nobody_can_change_the_zero_page)
{
    isolation_check(map_private(1), 0);
}

TEST(private_mapping_cannot_change_its_file)
{
    int fd = file_create("file", 1);

    isolation_check(map_file(fd, 1, MAP_PRIVATE), 1);
    CHECK(file_page_verify(fd, 0, 1));
}

TEST(parent_cannot_change_its_childs_page_through_a_call)
{
    char *page = map_filled(1);
    struct gate changed = gate_create();

    int child = child_fork();
    if (child == 0) {
        gate_pass(changed);
        CHECK_PAGES(page, 1, 1);
        exit(0);
    }
    change_by_read(page);
    gate_open(changed);
    CHECK_EXIT(child, 0);
}

TEST(file_opened_for_reading_never_becomes_writable)
{
    test_needs_extra("mremap");
    file_create("file", 3);
    int fd = OK(open("file", O_RDONLY));
    char *pages = OK(mmap(NULL, PAGES(3), PROT_READ, MAP_SHARED, fd, 0));

    OK(close(fd));
    FAILS(mprotect(pages, PAGES(3), PROT_RW), EACCES);
    OK(mprotect(pages + PGSIZE, PGSIZE, PROT_NONE));
    FAILS(mprotect(pages + PGSIZE, PGSIZE, PROT_WRITE), EACCES);
    pages = OK(mremap(pages, PGSIZE, PAGES(2), MREMAP_MAYMOVE));
    int child = child_fork();
    FAILS(mprotect(pages, PAGES(2), PROT_RW), EACCES);
    FAILS(madvise(pages, PGSIZE, MADV_POPULATE_WRITE), EINVAL);
    CHECK_WRITE(pages, ACCESS_FORBIDDEN);
    if (child != 0)
        CHECK_EXIT(child, 0);
}
