/* Code that a program writes for itself, as its pages are shared, moved and migrated. */
#include "harness/test.h"

#define PROT_RWX (PROT_RW | PROT_EXEC)

static int call(char *code)
{
    return ((int (*)(void))code)();
}

static char *map_code(size_t count)
{
    char *pages = map_private(count);

    OK(mprotect(pages, PAGES(count), PROT_RWX));
    return pages;
}

TEST(new_code_runs_in_a_child)
{
    char *page = map_code(1);

    code_store(page, 7);

    int child = child_fork();

    CHECK_EQ(call(page), 7);
    if (child == 0)
        exit(0);
    CHECK_EQ(child_wait(child), 0);
}

TEST(new_code_runs_where_mremap_puts_it)
{
    test_needs_extra("mremap");
    char *first = map_code(1), *second = map_code(1);

    code_store(first, 1);
    code_store(second, 2);
    CHECK_EQ(call(second), 2);
    OK(mremap(first, PGSIZE, PGSIZE, MREMAP_MAYMOVE | MREMAP_FIXED, second));
    CHECK_EQ(call(second), 1);
}

TEST(new_code_runs_in_a_huge_page)
{
    test_needs_huge_pages();
    char *pages = map_huge(HUGE_SIZE / PGSIZE);

    OK(mprotect(pages, HUGE_SIZE, PROT_RWX));
    code_store(pages + PAGES(300), 3);
    CHECK_EQ(call(pages + PAGES(300)), 3);
}

TEST(new_code_survives_compaction)
{
    test_needs_extra("compaction");
    const int count = 1024, step = 8;
    int control = open("/proc/sys/vm/compact_memory", O_WRONLY);

    if (control < 0)
        test_skip("the kernel does not compact memory");

    char *pages = map_code(count);

    memset(pages, 0, PAGES(count));
    for (int i = 0; i < count; i += step) {
        code_store(pages + PAGES(i), i);
        OK(madvise(pages + PAGES(i + 1), PAGES(step - 1), MADV_DONTNEED));
    }
    OK(write(control, "1", 1));
    for (int i = 0; i < count; i += step)
        CHECK_EQ(call(pages + PAGES(i)), i);
}
