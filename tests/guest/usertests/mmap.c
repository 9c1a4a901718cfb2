/* mmap and munmap: placement, flags and errors. */
#include "harness/test.h"

static void *map_anonymous(void *address, size_t length, int flags)
{
    return mmap(address, length, PROT_RW, PRIVATE_ANONYMOUS | flags, -1, 0);
}

TEST(anonymous_mapping_is_whole_pages_of_zeros)
{
    char *gap = map_gap(3);

    CHECK_EQ(map_anonymous(gap, PGSIZE + 1, 0), gap);
    CHECK_ZEROS(gap, 2);
    pages_fill(gap, 2, 1);
    CHECK_PAGES(gap, 2, 1);
    CHECK_READ(gap - 1, ACCESS_UNMAPPED);
    CHECK_READ(gap + PAGES(2), ACCESS_UNMAPPED);
}

TEST(mappings_are_placed_downwards_and_addresses_are_reused)
{
    char *first = map_private(1000), *second = map_private(1000);

    CHECK_THAT(second + PAGES(1000), <=, first);
    OK(munmap(first, PAGES(1000)));
    CHECK_EQ(map_private(1000), first);
}

TEST(hint_is_ignored_when_it_cannot_be_used)
{
    char *taken = map_filled(2);
    char *hints[] = {taken, taken - PGSIZE, (char *)MAXVA, (char *)-PAGES(1)};

    for (size_t i = 0; i < LENGTH(hints); i++) {
        char *pages = OK(map_anonymous(hints[i], PAGES(2), 0));
        CHECK_THAT(pages, !=, hints[i]);
        CHECK_ZEROS(pages, 2);
    }
    CHECK_PAGES(taken, 2, 1);
}

TEST(map_fixed_replaces_exactly_its_range)
{
    char *pages = map_filled(10);

    OK(mprotect(pages + PAGES(2), PAGES(2), PROT_READ));
    OK(munmap(pages + PAGES(5), PGSIZE));
    CHECK_EQ(map_anonymous(pages + PAGES(3), PAGES(5), MAP_FIXED), pages + PAGES(3));
    CHECK_PAGES(pages, 3, 1);
    CHECK_ZEROS(pages + PAGES(3), 5);
    CHECK_PAGES(pages + PAGES(8), 2, 9);
    CHECK_WRITE(pages + PAGES(2), ACCESS_FORBIDDEN);
    CHECK_WRITE(pages + PAGES(3), ACCESS_OK);
}

TEST(map_fixed_noreplace_takes_only_a_free_range)
{
    char *pages = map_filled(6);

    OK(munmap(pages + PAGES(2), PAGES(2)));
    FAILS(map_anonymous(pages + PAGES(1), PAGES(2), MAP_FIXED_NOREPLACE), EEXIST);
    FAILS(map_anonymous(pages + PAGES(2), PAGES(2) + 1, MAP_FIXED_NOREPLACE), EEXIST);
    CHECK_READ(pages + PAGES(2), ACCESS_UNMAPPED);
    CHECK_EQ(map_anonymous(pages + PAGES(2), PAGES(2), MAP_FIXED_NOREPLACE), pages + PAGES(2));
    CHECK_PAGES(pages, 2, 1);
    CHECK_PAGES(pages + PAGES(4), 2, 5);
}

TEST(map_populate_makes_pages_present)
{
    test_needs_extra("reclaim");
    int fd = file_create("file", 40);

    CHECK_EQ(pagemap_count(map_private(40), 40, PAGEMAP_PRESENT), 0);
    char *anonymous = OK(map_anonymous(NULL, PAGES(40), MAP_POPULATE));
    CHECK_EQ(pagemap_count(anonymous, 40, PAGEMAP_PRESENT), 40);

    /* Pages that cannot be had are no error. */
    caches_drop();
    char *file = OK(mmap(NULL, PAGES(50), PROT_READ, MAP_SHARED | MAP_POPULATE, fd, 0));
    CHECK_EQ(pagemap_count(file, 50, PAGEMAP_PRESENT), 40);
    OK(mmap(NULL, PGSIZE, PROT_NONE, PRIVATE_ANONYMOUS | MAP_POPULATE, -1, 0));
}

TEST(address_space_is_overcommitted)
{
    char *pages = OK(map_anonymous(NULL, 128 * GIB, MAP_NORESERVE));

    for (int i = 0; i < 128; i++)
        pages_fill(pages + i * (GIB + PGSIZE), 1, i + 1);
    for (int i = 0; i < 128; i++)
        CHECK_PAGES(pages + i * (GIB + PGSIZE), 1, i + 1);
    FAILS(map_anonymous(NULL, 128 * GIB, MAP_NORESERVE), ENOMEM);
}

TEST(mmap_argument_errors)
{
    int fd = file_create("file", 1);
    char *gap = map_gap(2);

    FAILS(map_anonymous(NULL, 0, 0), EINVAL);
    FAILS(map_anonymous(gap + 1, PGSIZE, MAP_FIXED), EINVAL);
    FAILS(mmap(NULL, PGSIZE, PROT_RW, MAP_ANONYMOUS, -1, 0), EINVAL);
    FAILS(mmap(NULL, PGSIZE, PROT_RW, 0, fd, 0), EINVAL);
    FAILS(mmap(NULL, PGSIZE, PROT_RW, MAP_SHARED, fd, 512), EINVAL);
    FAILS(mmap(NULL, PGSIZE, PROT_RW, MAP_SHARED_VALIDATE | 0x800000, fd, 0), EOPNOTSUPP);
    OK(mmap(NULL, PGSIZE, PROT_RW, MAP_SHARED_VALIDATE, fd, 0));
    FAILS(mmap(NULL, PAGES(2), PROT_RW, MAP_SHARED, fd, -PGSIZE), EOVERFLOW);
    FAILS(mmap(NULL, PGSIZE, PROT_READ, MAP_SHARED, OK(open(".", O_RDONLY)), 0), ENODEV);
}

TEST(mmap_respects_the_mode_of_the_descriptor)
{
    file_create("file", 1);
    int reader = OK(open("file", O_RDONLY)), writer = OK(open("file", O_WRONLY));

    FAILS(mmap(NULL, PGSIZE, PROT_RW, MAP_SHARED, reader, 0), EACCES);
    FAILS(mmap(NULL, PGSIZE, PROT_WRITE, MAP_SHARED, writer, 0), EACCES);
    FAILS(mmap(NULL, PGSIZE, PROT_READ, MAP_PRIVATE, writer, 0), EACCES);
    CHECK_PAGES(OK(mmap(NULL, PGSIZE, PROT_READ, MAP_SHARED, reader, 0)), 1, 1);
    pages_fill(map_file(reader, 1, MAP_PRIVATE), 1, 9);
    CHECK(file_page_verify(reader, 0, 1));
}

TEST(failed_map_fixed_leaves_the_old_mapping)
{
    char *pages = map_filled(1);

    file_create("file", 1);
    FAILS(mmap(pages, PGSIZE, PROT_RW, MAP_SHARED | MAP_FIXED, OK(open("file", O_RDONLY)), 0),
          EACCES);
    FAILS(mmap(pages, PGSIZE, PROT_RW, MAP_SHARED | MAP_FIXED, 77, 0), EBADF);
    CHECK_PAGES(pages, 1, 1);
}

TEST(ranges_that_overflow_or_leave_user_space_change_nothing)
{
    char *pages = map_filled(2);
    const size_t lengths[] = {MAXVA, 1UL << 63, -(uint64)pages + PGSIZE, -PAGES(1), -1UL};

    for (size_t i = 0; i < LENGTH(lengths); i++) {
        test_context("length 0x%lx", lengths[i]);
        FAILS(map_anonymous(NULL, lengths[i], MAP_NORESERVE), ENOMEM);
        FAILS(map_anonymous(pages, lengths[i], MAP_FIXED), ENOMEM);
        FAILS(munmap(pages, lengths[i]), EINVAL);
        CHECK(mremap(pages, PAGES(2), lengths[i], MREMAP_MAYMOVE) == MAP_FAILED);
        CHECK(mremap(pages, lengths[i], PGSIZE, 0) == MAP_FAILED);
    }
    test_context("wrapping");
    FAILS(mprotect(pages, -PAGES(1), PROT_NONE), ENOMEM);
    FAILS(madvise(pages, -PAGES(1), MADV_DONTNEED), EINVAL);
    FAILS(msync(pages, -PAGES(1), MS_SYNC), ENOMEM);
    FAILS(mincore(pages, -PAGES(1), (uchar *)pages), ENOMEM);
    CHECK_PAGES(pages, 2, 1);
    CHECK_WRITE(pages, ACCESS_OK);
}

TEST(kernel_addresses_cannot_be_mapped_or_changed)
{
    test_needs_extra("mremap");
    char *const addresses[] = {(char *)MAXVA, (char *)-MAXVA + 0x80200000, (char *)-PAGES(2)};
    uchar state;

    for (size_t i = 0; i < LENGTH(addresses); i++) {
        char *address = addresses[i];
        test_context("at %p", address);
        FAILS(map_anonymous(address, PGSIZE, MAP_FIXED), ENOMEM);
        FAILS(munmap(address, PGSIZE), EINVAL);
        FAILS(mprotect(address, PGSIZE, PROT_RW), ENOMEM);
        FAILS(madvise(address, PGSIZE, MADV_DONTNEED), ENOMEM);
        FAILS(mincore(address, PGSIZE, &state), ENOMEM);
        FAILS(mlock(address, PGSIZE), ENOMEM);
        FAILS(mremap(map_private(1), PGSIZE, PGSIZE, MREMAP_MAYMOVE | MREMAP_FIXED, address),
              EINVAL);
    }
}

TEST(munmap_cuts_any_part_of_any_number_of_regions)
{
    enum {
        COUNT = 6
    };

    for (int from = 0; from < COUNT; from++) {
        for (int to = from + 1; to <= COUNT; to++) {
            char *pages = map_filled(COUNT);
            test_context("pages %d to %d", from, to);
            OK(mprotect(pages + PAGES(3), PAGES(2), PROT_READ));
            OK(munmap(pages + PAGES(from), PAGES(to - from) - 1));
            for (int i = 0; i < COUNT; i++) {
                if (i >= from && i < to)
                    CHECK_READ(pages + PAGES(i), ACCESS_UNMAPPED);
                else
                    CHECK_PAGES(pages + PAGES(i), 1, i + 1);
            }
            OK(munmap(pages, PAGES(COUNT)));
        }
    }
}

TEST(munmap_errors)
{
    char *pages = map_filled(1);

    FAILS(munmap(pages + 1, PGSIZE), EINVAL);
    FAILS(munmap(pages, 0), EINVAL);
    OK(munmap(map_gap(4), PAGES(4)));
    CHECK_PAGES(pages, 1, 1);
}

TEST(munmap_frees_page_tables)
{
    char *pages = map_private(64 * HUGE_SIZE / PGSIZE);
    long before = OK(procfs_number("/proc/self/status", "VmPTE"));

    for (int i = 0; i < 64; i++)
        pages[i * HUGE_SIZE] = 1;
    CHECK_THAT(procfs_number("/proc/self/status", "VmPTE"), >=, before + 60 * 4);
    OK(munmap(pages, 64 * HUGE_SIZE));
    CHECK_THAT(procfs_number("/proc/self/status", "VmPTE"), <=, before + 4 * 4);
}

TEST(neighbouring_mappings_merge_when_they_match)
{
    char *gap = map_gap(3);
    int fd = file_create("file", 4);

    OK(map_anonymous(gap, PGSIZE, MAP_FIXED));
    OK(map_anonymous(gap + PAGES(2), PGSIZE, MAP_FIXED));
    OK(map_anonymous(gap + PAGES(1), PGSIZE, MAP_FIXED));
    CHECK_EQ(maps_count(gap, PAGES(3)), 1);

    OK(mmap(gap, PGSIZE, PROT_READ, MAP_SHARED | MAP_FIXED, fd, 0));
    OK(mmap(gap + PAGES(1), PGSIZE, PROT_READ, MAP_SHARED | MAP_FIXED, fd, PAGES(1)));
    OK(mmap(gap + PAGES(2), PGSIZE, PROT_READ, MAP_SHARED | MAP_FIXED, fd, PAGES(3)));
    CHECK_EQ(maps_count(gap, PAGES(3)), 2);
    CHECK_PAGES(gap, 2, 1);
    CHECK_PAGES(gap + PAGES(2), 1, 4);
}

TEST(dev_zero_maps_as_anonymous_memory)
{
    int zero = OK(open("/dev/zero", O_RDWR));
    char *private = map_file(zero, 2, MAP_PRIVATE), *shared = map_file(zero, 2, MAP_SHARED);

    int child = child_fork();
    if (child == 0) {
        pages_fill(private, 2, 1);
        pages_fill(shared, 2, 1);
        exit(0);
    }
    CHECK_EXIT(child, 0);
    CHECK_ZEROS(private, 2);
    CHECK_PAGES(shared, 2, 1);
    CHECK_ZEROS(map_file(zero, 2, MAP_SHARED), 2);
}

static long fences_counted(void)
{
    return vmstat("tlb_fence_range") + vmstat("tlb_fence_asid");
}

TEST(unmapping_zero_pages_takes_few_fences)
{
    const size_t count = 20000;
    char *pages = map_private(count);

    test_needs_octavo("it counts Octavo's fences");
    OK(madvise(pages, PAGES(count), MADV_POPULATE_READ));

    long before = fences_counted();

    CHECK_THAT(before, >=, 0);
    OK(munmap(pages, PAGES(count)));
    CHECK_THAT(fences_counted() - before, <, 20);
}
