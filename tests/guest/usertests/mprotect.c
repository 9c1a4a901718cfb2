/* mprotect, and executable memory. */
#include "harness/test.h"

static void protections_check(char *page)
{
    static const int protections[] = {PROT_NONE, PROT_READ, PROT_RW, PROT_READ | PROT_EXEC,
                                      PROT_RW | PROT_EXEC};

    code_store(page, 0);
    for (size_t i = 0; i < LENGTH(protections) * LENGTH(protections); i++) {
        int from = protections[i / LENGTH(protections)], to = protections[i % LENGTH(protections)];
        test_context("protection %d, then %d", from, to);
        OK(mprotect(page, PGSIZE, from));
        probe_write(page); /* puts the old rights in the TLB */
        probe_call(page);
        OK(mprotect(page, PGSIZE, to));
        CHECK_READ(page, to & PROT_READ ? ACCESS_OK : ACCESS_FORBIDDEN);
        CHECK_WRITE(page, to & PROT_WRITE ? ACCESS_OK : ACCESS_FORBIDDEN);
        CHECK_CALL(page, to & PROT_EXEC ? ACCESS_OK : ACCESS_FORBIDDEN);
    }
}

TEST(every_change_of_protection_holds_for_every_kind_of_page)
{
    protections_check(map_private(1));
    protections_check(map_shared(1));
    protections_check(map_file(file_create("private", 1), 1, MAP_PRIVATE));
    protections_check(map_file(file_create("shared", 1), 1, MAP_SHARED));
}

TEST(mprotect_splits_and_merges_regions)
{
    char *pages = map_filled(9);

    OK(mprotect(pages + PAGES(3), PAGES(2) + 1, PROT_READ));
    CHECK_EQ(maps_count(pages, PAGES(9)), 3);
    for (int i = 0; i < 9; i++)
        CHECK_WRITE(pages + PAGES(i), i >= 3 && i < 6 ? ACCESS_FORBIDDEN : ACCESS_OK);
    OK(mprotect(pages + PAGES(6), PGSIZE, PROT_READ));
    CHECK_EQ(maps_count(pages, PAGES(9)), 3);
    OK(mprotect(pages + PAGES(1), PAGES(7), PROT_RW));
    CHECK_EQ(maps_count(pages, PAGES(9)), 1);
    CHECK_PAGES(pages, 9, 1);
}

TEST(mprotect_spans_different_kinds_of_region)
{
    char *pages = map_filled(6);
    int fd = file_create("file", 4);

    OK(mmap(pages + PAGES(2), PAGES(2), PROT_RW, MAP_SHARED | MAP_FIXED, fd, PAGES(2)));
    OK(mprotect(pages + PAGES(1), PAGES(4), PROT_NONE));
    for (int i = 0; i < 6; i++)
        CHECK_READ(pages + PAGES(i), i >= 1 && i < 5 ? ACCESS_FORBIDDEN : ACCESS_OK);
    OK(mprotect(pages, PAGES(6), PROT_READ));
    CHECK_PAGES(pages, 6, 1);
}

TEST(mprotect_errors)
{
    char *pages = map_filled(3);

    OK(munmap(pages + PGSIZE, PGSIZE));
    FAILS(mprotect(pages + 1, PGSIZE, PROT_READ), EINVAL);
    FAILS(mprotect(pages, PGSIZE, 0x100), EINVAL);
    FAILS(mprotect(pages + PGSIZE, PAGES(2), PROT_READ), ENOMEM);
    OK(mprotect(pages, 0, PROT_NONE));
    CHECK_WRITE(pages, ACCESS_OK);
    CHECK_WRITE(pages + PAGES(2), ACCESS_OK);
    FAILS(mprotect(pages, PAGES(3), PROT_READ), ENOMEM);
}

TEST(inaccessible_pages_keep_their_contents_through_fork_and_mremap)
{
    test_needs_extra("mremap");
    char *pages = map_filled(4);

    OK(mprotect(pages, PAGES(4), PROT_NONE));
    pages = OK(mremap(pages, PAGES(4), PAGES(4), MREMAP_MAYMOVE | MREMAP_FIXED, map_gap(4)));
    int child = child_fork();
    CHECK_READ(pages, ACCESS_FORBIDDEN);
    OK(mprotect(pages, PAGES(4), PROT_RW));
    CHECK_PAGES(pages, 4, 1);
    pages_fill(pages, 4, 100);
    if (child != 0)
        CHECK_EXIT(child, 0);
}

TEST(rewritten_code_runs_in_its_new_form)
{
    char *page = map_private(1);

    for (int i = 0; i < 50; i++) {
        code_store(page, i);
        OK(mprotect(page, PGSIZE, PROT_READ | PROT_EXEC));
        sched_yield();
        CHECK_EQ(((int (*)(void))page)(), i);
        OK(mprotect(page, PGSIZE, PROT_RW));
    }
    FAILS(riscv_flush_icache(page, page + 8, 2), EINVAL);
}
