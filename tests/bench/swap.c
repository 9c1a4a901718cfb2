/* Workloads that need more memory than the machine has. They differ in how well they compress. */
#include "bench.h"

#define WORDS        (PAGE / (long)sizeof(long))
#define RECORD_WORDS 8

/* Each page gets its own number at both ends, so that no kernel can treat it as a page of zeros. */
void swap_through(long pages)
{
    while (round_begin()) {
        volatile long *start = (long *)pages_map_anonymous(pages);
        for (long i = 0; i < pages; i++)
            start[i * WORDS] = start[i * WORDS + WORDS - 1] = i + 1;
        for (long i = 0; i < pages; i++)
            expect(start[i * WORDS] == i + 1 && start[i * WORDS + WORDS - 1] == i + 1,
                   "a page to hold what was written to it");
        round_end(pages);
        pages_unmap((char *)start, pages);
    }
}

/* Fill a page with records, each of which starts with this many random words. */
static void page_fill(uint64_t *page, long random_words, uint64_t *seed)
{
    for (long i = 0; i < WORDS; i++) {
        page[i] = i % RECORD_WORDS;
        if (i % RECORD_WORDS < random_words) {
            random_below(seed, 1);
            page[i] = *seed ^ (*seed >> 32);
        }
    }
}

/* Print how large the compressed pool is, and how much it holds, on a kernel that has one. */
static void pool_report(void)
{
    static char info[4096];
    int fd = must(open("/proc/meminfo", O_RDONLY), "/proc/meminfo");

    info[must(read(fd, info, sizeof info - 1), "/proc/meminfo")] = '\0';
    close(fd);
    for (char *rest = info, *line; (line = strsep(&rest, "\n"));)
        if (strncmp(line, "Zswap", strlen("Zswap")) == 0)
            printf("%s\n", line);
}

/*
 * Write the pages and read them back. They are copies of one page, but for a number, since making
 * each afresh would take longer than swapping it. Compression sees one page at a time.
 */
static void swap_copies(long pages, long random_words)
{
    uint64_t model[WORDS], seed = 1;

    page_fill(model, random_words, &seed);
    for (int round = 0; round_begin(); round++) {
        uint64_t *start = (uint64_t *)pages_map_anonymous(pages);
        for (long i = 0; i < pages; i++) {
            memcpy(start + i * WORDS, model, PAGE);
            start[i * WORDS] = i;
        }
        if (round == 0) /* which is not timed */
            pool_report();
        for (long i = 0; i < pages; i++)
            expect(start[i * WORDS] == (uint64_t)i &&
                       start[(i + 1) * WORDS - 1] == model[WORDS - 1],
                   "a page to hold what was written to it");
        round_end(pages);
        pages_unmap((char *)start, pages);
    }
}

void swap_records(long pages)
{
    swap_copies(pages, 2);
}

void swap_noise(long pages)
{
    swap_copies(pages, RECORD_WORDS);
}
