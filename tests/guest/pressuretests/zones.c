/* DMA32 and Normal. RAM starts at 2 GiB, so only a machine with more than that has both. */
#include "pressuretests/pressure.h"

#define FIRST_NORMAL_FRAME (4 * GIB / PGSIZE)

/* The free bytes of the Normal zone, from its numbers of free blocks of each order. */
static long normal_free(void)
{
    struct procfs_reader reader;
    long bytes = 0;

    CHECK(procfs_open(&reader, "/proc/buddyinfo"));
    for (char *line; (line = procfs_line(&reader));) {
        char *next = strstr(line, "Normal");

        if (!next)
            continue;
        next += strlen("Normal");
        for (long block = PGSIZE; next[strspn(next, " ")]; block *= 2)
            bytes += strtol(next, &next, 10) * block;
    }
    close(reader.fd);
    return bytes;
}

SLOW_TEST(normal_zone_is_used_first_and_dma32_after_it)
{
    long normal = normal_free(), in_normal = 0, written = vmstat("pswpout");

    /* Whole huge pages: a tail of small ones could still be had from Normal's leftovers. */
    long size = normal / HUGE_SIZE * HUGE_SIZE + 128 * MIB;

    if (normal < 256 * MIB || normal > GIB)
        test_skip("it needs MEM=3G");
    char *pages = map_huge(size / PGSIZE);
    for (long at = 0; at < size; at += PGSIZE)
        pattern_fill(pages + at, sizeof(uint64), at / PGSIZE + 1);
    for (long at = 0; at < size; at += PGSIZE)
        CHECK(pattern_verify(pages + at, sizeof(uint64), at / PGSIZE + 1));

    while (in_normal < size && frame_at(pages + in_normal) >= FIRST_NORMAL_FRAME)
        in_normal += HUGE_SIZE;
    CHECK_THAT(in_normal, >, normal * 8 / 10);
    CHECK_THAT(frame_at(pages + size - 1), <, FIRST_NORMAL_FRAME);
    CHECK_EQ(vmstat("pswpout"), written);
}
