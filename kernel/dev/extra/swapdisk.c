/* The second disk, as the device that swap writes to: slot n is block n. */
#include "dev/disk.h"
#include "mm/pages/extra/swap.h"

static struct disk *disk;

static int slots_read(uint32_t slot, struct page *const pages[], int count)
{
    return disk_read(disk, slot, pages, count);
}

static int slots_write(uint32_t slot, struct page *const pages[], int count)
{
    return disk_write(disk, slot, pages, count);
}

/* Starts swapping. Compressed swap works even if the machine has no such disk. */
void swap_disk_init(void)
{
    static const struct swap_ops ops = {slots_read, slots_write};

    disk = disk_find(DISK_SWAP);
    swap_init(&ops, disk ? disk_block_count(disk) : 0);
}
