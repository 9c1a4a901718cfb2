/* The ERRORS of the memory calls' manual pages, and which comes first when several apply. */
#include "harness/test.h"

#define PROT_SEM       0x8
#define PROT_GROWSDOWN 0x01000000
#define PROT_GROWSUP   0x02000000

#define KERNEL_ADDRESS ((char *)0xffffffc000000000)

/* Three pages, of which the middle one is not mapped. */
static char *map_with_hole(void)
{
    char *pages = map_private(3);

    OK(munmap(pages + PGSIZE, PGSIZE));
    return pages;
}

TEST(mmap_looks_at_offset_then_descriptor_then_length)
{
    int fd = file_create("file", 1), ends[2];

    OK(pipe(ends));
    FAILS(mmap(NULL, PGSIZE, PROT_READ, MAP_PRIVATE, 99, 1), EINVAL);
    FAILS(mmap(NULL, 0, PROT_READ, MAP_PRIVATE, 99, 0), EBADF);
    FAILS(mmap(NULL, PGSIZE, PROT_NONE, MAP_SHARED, OK(open("file", O_WRONLY)), 0), EACCES);
    FAILS(mmap(NULL, PGSIZE, PROT_READ, MAP_PRIVATE, ends[1], 0), EACCES);
    FAILS(mmap(NULL, PGSIZE, PROT_READ, MAP_PRIVATE, ends[0], 0), ENODEV);
    FAILS(mmap(NULL, PGSIZE, PROT_READ, MAP_PRIVATE, fd, -PGSIZE), EOVERFLOW);
    FAILS(mmap(NULL, PGSIZE, PROT_READ, MAP_SHARED_VALIDATE | 0x200, fd, 0), EOPNOTSUPP);
    FAILS(mmap(NULL, PGSIZE, PROT_READ, MAP_PRIVATE | MAP_GROWSDOWN, fd, 0), EINVAL);
    FAILS(mmap(KERNEL_ADDRESS, PGSIZE, PROT_READ, PRIVATE_ANONYMOUS | MAP_FIXED, -1, 0), ENOMEM);
}

TEST(mprotect_takes_prot_sem_and_refuses_growth_that_cannot_be)
{
    char *pages = map_with_hole();

    OK(mprotect(pages, PGSIZE, PROT_READ | PROT_SEM));
    CHECK_WRITE(pages, ACCESS_FORBIDDEN);
    OK(mprotect(pages, 0, 0x100));
    FAILS(mprotect(pages, 0, PROT_GROWSUP | PROT_GROWSDOWN), EINVAL);
    FAILS(mprotect(pages, PGSIZE, PROT_READ | PROT_GROWSUP), EINVAL);
    FAILS(mprotect(pages + PGSIZE, PGSIZE, PROT_READ | PROT_GROWSDOWN), ENOMEM);
    FAILS(mprotect(KERNEL_ADDRESS, PGSIZE, PROT_READ), ENOMEM);
}

TEST(mincore_looks_at_its_result_before_the_mappings)
{
    char *hole = map_with_hole() + PGSIZE;

    FAILS(mincore(hole, PGSIZE, (unsigned char *)KERNEL_ADDRESS), EFAULT);
    FAILS(mincore(hole, PGSIZE, NULL), ENOMEM);
    FAILS(mincore(hole - PGSIZE, PGSIZE, NULL), EFAULT);
    OK(mincore(hole, 0, NULL));
}

TEST(populate_needs_the_very_permission_that_it_names)
{
    char *page = OK(mmap(NULL, PGSIZE, PROT_WRITE, PRIVATE_ANONYMOUS, -1, 0));

    FAILS(madvise(page, PGSIZE, MADV_POPULATE_READ), EINVAL);
    OK(madvise(page, PGSIZE, MADV_POPULATE_WRITE));
    FAILS(madvise(map_file(file_create("file", 1), 2, MAP_PRIVATE), PAGES(2), MADV_POPULATE_READ),
          EFAULT);
}

TEST(advice_on_a_range_with_a_hole_is_enomem)
{
    test_needs_extra("linux");
    static const int advice[] = {MADV_NORMAL,   MADV_WILLNEED,     MADV_DONTNEED,   MADV_FREE,
                                 MADV_DONTFORK, MADV_DONTDUMP,     MADV_WIPEONFORK, MADV_COLD,
                                 MADV_PAGEOUT,  MADV_POPULATE_READ};
    char *pages = map_with_hole();

    for (size_t i = 0; i < LENGTH(advice); i++) {
        test_context("advice %d", advice[i]);
        FAILS(madvise(pages, PAGES(3), advice[i]), ENOMEM);
        FAILS(madvise(KERNEL_ADDRESS, PGSIZE, advice[i]), ENOMEM);
        OK(madvise(pages + PGSIZE, 0, advice[i]));
    }
}

TEST(dontunmap_checks_and_follows_its_hint)
{
    test_needs_extra("mremap");
    const int flags = MREMAP_MAYMOVE | MREMAP_DONTUNMAP;
    char *page = map_filled(1), *gap = map_gap(1);

    FAILS(syscall(SYS_mremap, page, PGSIZE, PGSIZE, flags, gap + 1), EINVAL);
    FAILS(syscall(SYS_mremap, page, PGSIZE, PGSIZE, flags, page), EINVAL);
    CHECK_EQ(syscall(SYS_mremap, page, PGSIZE, PGSIZE, flags, gap), gap);
    CHECK_PAGES(gap, 1, 1);
}
