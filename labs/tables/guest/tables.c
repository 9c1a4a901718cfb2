/* The tests of the tables lab. They compare what your files say with pagemap and smaps. */
#include "harness/test.h"

#define AREA       ((char *)(40 * GIB)) /* nothing else lies under this PTE of the root */
#define LINES_MOST 5000
#define COUNT      32
#define OWN_TABLE  "/proc/self/pagetable"

#define EXPECT(condition, ...) ((condition) ? (void)0 : test_fail(PLACE, __VA_ARGS__))

static struct line {
    long level, index, address, frame;
    char flags[16];
} lines[LINES_MOST];

static long number_take(char **rest, int base, const char *text)
{
    char *start = *rest;
    long number = strtol(start, rest, base);

    EXPECT(*rest != start && **rest == ' ', "expected four numbers and the flags, and saw '%s'",
           text);
    return number;
}

static struct line line_parse(char *text)
{
    struct line line;
    char *rest = text;

    line.level = number_take(&rest, 10, text);
    line.index = number_take(&rest, 10, text);
    line.address = number_take(&rest, 16, text);
    line.frame = number_take(&rest, 16, text);
    strlcpy(line.flags, rest + strspn(rest, " "), sizeof line.flags);
    return line;
}

static void table_open(struct procfs_reader *reader, const char *path)
{
    char first;

    CHECK(procfs_open(reader, path));
    EXPECT(pread(reader->fd, &first, 1, 0) >= 0, "reading %s gave the error '%s'", path,
           strerror(errno));
}

/* Keeps the lines for the gibibyte at AREA, or else those of the root, and says how many. */
static int table_read(const char *path, bool roots)
{
    struct procfs_reader reader;
    int count = 0, total = 0;

    table_open(&reader, path);
    for (char *text; (text = procfs_line(&reader));) {
        struct line line = line_parse(text);

        EXPECT(++total < LINES_MOST, "expected the file to end, and it has over %d lines", total);
        if (roots ? line.level == 2 : line.address / GIB == (long)AREA / GIB)
            lines[count++] = line;
    }
    close(reader.fd);
    return count;
}

static char *map_at(char *start, long size, int protection)
{
    return OK(mmap(start, size, protection, PRIVATE_ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1, 0));
}

/* Line `n` of the `count` that were kept must be for the PTE of this level and address. */
static void expect_line(int n, int count, int level, const char *address, const char *flags)
{
    const struct line *line = &lines[n];
    long index = ((long)address >> (12 + 9 * level)) % 512;

    test_context("the PTE of level %d for %p", level, address);
    EXPECT(n < count, "expected a line for it, and there is none");
    EXPECT(line->level == level && line->address == (long)address && line->index == index,
           "expected it next, with the index %ld, and saw level %ld, index %ld, address 0x%lx",
           index, line->level, line->index, line->address);
    EXPECT(strcmp(line->flags, flags) == 0, "expected the flags %s, and saw %s", flags,
           line->flags);
    test_context("%s", "");
}

static void expect_frame(int n, const char *address)
{
    EXPECT(lines[n].frame == (long)frame_at(address),
           "expected the frame %lx for %p, as in pagemap, and saw %lx", frame_at(address), address,
           lines[n].frame);
}

#define TABLE    "-------v"
#define WRITABLE "da-u-wrv"

TEST(root_ptes_are_listed)
{
    *map_at(AREA, PGSIZE, PROT_RW) = 1;
    int count = table_read(OWN_TABLE, true);

    expect_line(0, count, 2, NULL, TABLE);
    expect_line(1, count, 2, AREA, TABLE);
    expect_line(2, count, 2, (char *)(255 * GIB), TABLE);
    EXPECT(count == 3, "expected the last line to be for the index 255, and saw the index %ld too",
           lines[3].index);
}

TEST(other_processes_and_zombies)
{
    struct gate mapped = gate_create(), seen = gate_create();
    char path[40], status[40];
    int child = child_fork();

    if (child == 0) {
        *map_at(AREA, PGSIZE, PROT_RW) = 1;
        gate_open(mapped);
        gate_pass(seen);
        _exit(0);
    }
    snprintf(path, sizeof path, "/proc/%d/pagetable", child);
    snprintf(status, sizeof status, "/proc/%d/status", child);
    gate_pass(mapped);
    expect_line(0, table_read(path, false), 2, AREA, TABLE);
    gate_open(seen);
    while (!strstr(file_text(status), "zombie"))
        sched_yield();
    EXPECT(table_read(path, true) == 0, "expected no lines for a zombie, and saw some");
    CHECK_EXIT(child, 0);
}

TEST(walk_reaches_every_leaf)
{
    char *first = AREA + PAGES(3), *second = AREA + PAGES(511), *third = AREA + GIB - PGSIZE;

    map_at(AREA, GIB, PROT_RW);
    *first = *second = *third = 1;
    int count = table_read(OWN_TABLE, false);

    expect_line(0, count, 2, AREA, TABLE);
    expect_line(1, count, 1, AREA, TABLE);
    expect_line(2, count, 0, first, WRITABLE);
    expect_line(3, count, 0, second, WRITABLE);
    expect_line(4, count, 1, AREA + GIB - HUGE_SIZE, TABLE);
    expect_line(5, count, 0, third, WRITABLE);
    EXPECT(count == 6, "expected 6 lines for three pages, and saw %d", count);
    expect_frame(2, first);
    expect_frame(5, third);
}

TEST(flags_are_spelled_out)
{
    pages_fill(map_at(AREA, PAGES(3), PROT_RW), 3, 1);
    OK(mprotect(AREA, PGSIZE, PROT_READ));
    OK(mprotect(AREA + PAGES(1), PGSIZE, PROT_NONE));
    OK(mprotect(AREA + PAGES(2), PGSIZE, PROT_READ | PROT_EXEC));
    int count = table_read(OWN_TABLE, false);

    expect_line(2, count, 0, AREA, "-a-u--rv");
    expect_line(3, count, 0, AREA + PAGES(1), "-a-u----");
    expect_line(4, count, 0, AREA + PAGES(2), "-a-ux-rv");
}

TEST(huge_page_is_a_leaf)
{
    OK(madvise(map_at(AREA, HUGE_SIZE, PROT_RW), HUGE_SIZE, MADV_HUGEPAGE));
    pages_fill(AREA, 1, 1);
    CHECK_EQ(smaps_sum(AREA, HUGE_SIZE, "AnonHugePages"), HUGE_SIZE);
    int count = table_read(OWN_TABLE, false);

    expect_line(1, count, 1, AREA, WRITABLE);
    expect_frame(1, AREA);
    EXPECT(count == 2, "expected no lines under a huge page, and saw %d", count - 2);
}

TEST(large_table_comes_in_pieces)
{
    const int pages = 6 * 512;
    const volatile char *zeros = map_at(AREA, PAGES(pages), PROT_READ);
    struct procfs_reader reader;

    for (int i = 0; i < pages; i++)
        (void)zeros[PAGES(i)];
    int count = table_read(OWN_TABLE, false);
    EXPECT(count == 7 + pages, "expected %d lines, and saw %d", 7 + pages, count);

    long before = vmstat("nr_vmalloc");
    table_open(&reader, OWN_TABLE);
    while (procfs_line(&reader))
        continue;
    long buffer = vmstat("nr_vmalloc") - before;
    EXPECT(buffer <= 12, "expected no piece to need over 12 pages, and one needed %ld", buffer);
}

static void references_clear(const char *which)
{
    EXPECT(procfs_write("/proc/self/clear_refs", which), "writing %s gave the error '%s'", which,
           strerror(errno));
}

static void expect_referenced(const char *pages, long expected)
{
    long seen = smaps_sum(pages, PAGES(COUNT), "Referenced") / PGSIZE;

    EXPECT(seen == expected, "expected smaps to call %ld of %d pages referenced, and it says %ld",
           expected, COUNT, seen);
}

static char *area_filled(void)
{
    pages_fill(map_at(AREA, PAGES(COUNT), PROT_RW), COUNT, 1);
    return AREA;
}

TEST(clearing_changes_only_a)
{
    char *pages = area_filled();

    references_clear("1");
    expect_referenced(pages, 0);
    long before = vmstat("fault_reuse") + vmstat("fault_copy");
    CHECK_PAGES(pages, COUNT, 1);
    pages_fill(pages, COUNT, 100);
    long faults = vmstat("fault_reuse") + vmstat("fault_copy") - before;
    EXPECT(faults < COUNT / 2, "expected the pages to stay writable, and saw %ld faults", faults);
}

static long fences(void)
{
    return vmstat("tlb_fence_range") + vmstat("tlb_fence_asid") + vmstat("tlb_fence_all");
}

TEST(used_pages_are_seen_again)
{
    char *pages = area_filled();

    references_clear("1");
    fences();
    CHECK_PAGES(pages, COUNT, 1); /* now the TLB has them all */
    long before = fences();
    references_clear("1");
    CHECK_PAGES(pages, 5, 1);
    long after = fences();
    expect_referenced(pages, 5);
    EXPECT(after > before, "expected a fence after the A bits were cleared, and saw none");
}

TEST(value_chooses_the_regions)
{
    static const char *const refused[] = {"0", "6", "11", "1x", "-1", "\n"};
    char *anonymous = area_filled();
    char *backed = map_file(file_create("file", COUNT), COUNT, MAP_SHARED);
    int control = OK(open("/proc/self/clear_refs", O_WRONLY));

    CHECK_PAGES(backed, COUNT, 1);
    test_context("after writing 2");
    references_clear("2");
    expect_referenced(anonymous, 0);
    expect_referenced(backed, COUNT);
    CHECK_PAGES(anonymous, COUNT, 1);
    test_context("after writing 3");
    references_clear("3");
    expect_referenced(anonymous, COUNT);
    expect_referenced(backed, 0);
    for (size_t i = 0; i < LENGTH(refused); i++) {
        test_context("writing '%s'", refused[i]);
        FAILS(write(control, refused[i], strlen(refused[i])), EINVAL);
    }
    expect_referenced(anonymous, COUNT);
}

static int area_touch(long count, long stride)
{
    map_at(AREA, GIB, PROT_RW);
    for (long i = 0; i < count; i++)
        AREA[i * stride] = 1;
    return table_read(OWN_TABLE, false);
}

HELPER(lines)
{
    printf("answer: %d\n", area_touch(atoi(argv[0]), atoi(argv[1]) * KIB));
    return 0;
}

HELPER(address)
{
    long wanted[3] = {atoi(argv[1]), atoi(argv[0]), 40};

    *map_at(AREA + wanted[1] * HUGE_SIZE + PAGES(wanted[0]), PGSIZE, PROT_RW) = 1;
    for (int i = 0, count = table_read(OWN_TABLE, false); i < count; i++)
        if (lines[i].level == 0 && lines[i].index == wanted[0] && lines[i - 1].index == wanted[1])
            printf("answer: 0x%lx\n", lines[i].address);
    return 0;
}

static int leaves_accessed(void)
{
    int accessed = 0;

    for (int i = 0, count = table_read(OWN_TABLE, false); i < count; i++)
        accessed += lines[i].level == 0 && lines[i].flags[1] == 'a';
    return accessed;
}

/* Binary search for one entry of a sorted array of 2 MiB. */
static void search(const volatile long *array, long count, long wanted)
{
    for (long low = 0, high = count; low < high;) {
        long middle = (low + high) / 2;

        if (array[middle] < wanted)
            low = middle + 1;
        else
            high = middle;
    }
}

HELPER(measure)
{
    const long count = HUGE_SIZE / sizeof(long);
    long *array = (long *)map_at(AREA, HUGE_SIZE, PROT_RW);

    for (long i = 0; i < count; i++)
        array[i] = i;
    printf("A sorted array fills %ld pages. How many does a binary search use?\n",
           smaps_sum(array, HUGE_SIZE, "Rss") / PGSIZE);
    for (long searches = 1; searches <= 100; searches *= 10) {
        bool cleared = procfs_write("/proc/self/clear_refs", "1");

        for (long i = 1; i <= searches; i++)
            search(array, count, i * 104729 % count);
        if (cleared)
            printf("%3ld searches: %d pages\n", searches, leaves_accessed());
        else
            printf("%3ld searches: this kernel cannot tell\n", searches);
    }
    return 0;
}
