/* Disks, in blocks of one page. Every call sleeps until the disk has answered; none allocates. */
#pragma once

#include "mm/frames/page.h"

enum disk_role {
    DISK_ROOT,
    DISK_SWAP
};

struct disk;

void disks_init(void);

/* NULL if the machine has no such disk. */
struct disk *disk_find(enum disk_role role);
uint64_t disk_block_count(const struct disk *disk);
bool disk_is_read_only(const struct disk *disk);

/* Move any number of consecutive blocks, in as few requests as can be. They give 0 or -EIO. */
int disk_read(struct disk *disk, uint64_t block, struct page *const pages[], int count);
int disk_write(struct disk *disk, uint64_t block, struct page *const pages[], int count);

/* Makes durable every write that has returned. */
int disk_flush(struct disk *disk);

void swap_disk_init(void); /* extra/swapdisk.c */
