/* What worked before the lab must still work after it. `labtests regression` runs all of these. */
#include "harness/test.h"

#define COUNT 24

HELPER(exit_with)
{
    return atoi(argv[0]);
}

TEST(children_run_programs)
{
    for (int code = 1; code <= 3; code++) {
        int child = child_fork();

        if (child == 0)
            helper_exec("exit_with", (char[]){'0' + code, '\0'});
        CHECK_EXIT(child, code);
    }
}

TEST(a_pipe_carries_pages_from_a_child)
{
    char *sent = map_filled(COUNT), *received = map_private(COUNT);
    int ends[2];

    OK(pipe(ends));
    int child = child_fork();
    if (child == 0)
        exit(write(ends[1], sent, PAGES(COUNT)) != PAGES(COUNT));
    close(ends[1]);
    for (long done = 0, piece; done < PAGES(COUNT); done += piece) {
        piece = OK(read(ends[0], received + done, PAGES(COUNT) - done));
        CHECK_THAT(piece, >, 0);
    }
    CHECK_PAGES(received, COUNT, 1);
    CHECK_EXIT(child, 0);
}

TEST(a_file_keeps_all_but_private_stores)
{
    int fd = file_create("file", COUNT);
    char *private = map_file(fd, COUNT, MAP_PRIVATE), *shared = map_file(fd, COUNT, MAP_SHARED);

    CHECK_PAGES(private, COUNT, 1);
    pages_fill(private, COUNT, 100);
    CHECK_PAGES(shared, COUNT, 1);
    pages_fill(shared, COUNT, 200);
    CHECK_PAGES(private, COUNT, 100);
    CHECK(file_page_verify(fd, COUNT - 1, 200 + COUNT - 1));
}

TEST(new_memory_is_zero_and_old_memory_is_gone)
{
    for (int round = 0; round < 3; round++) {
        char *pages = map_private(COUNT);

        CHECK_ZEROS(pages, COUNT);
        pages_fill(pages, COUNT / 2, 1);
        CHECK_ZEROS(pages + PAGES(COUNT / 2), COUNT / 2);
        OK(mprotect(pages, PAGES(1), PROT_READ));
        CHECK_WRITE(pages, ACCESS_FORBIDDEN);
        OK(munmap(pages, PAGES(COUNT)));
        CHECK_READ(pages, ACCESS_UNMAPPED);
    }
}
