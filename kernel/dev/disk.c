/* virtio block devices. The first virtio slot holds the root disk, and the second the swap disk. */
#include "dev/disk.h"

#include "base/plic.h"
#include "base/print.h"
#include "dev/virtio_block.h"
#include "lib/errno.h"
#include "mm/slab/kmalloc.h"
#include "sched/sched.h"

#define FEATURE_SEGMENT_LIMIT BIT(2)
#define FEATURE_READ_ONLY     BIT(5)
#define FEATURE_FLUSH         BIT(9)
#define FEATURES_WANTED       (FEATURE_SEGMENT_LIMIT | FEATURE_READ_ONLY | FEATURE_FLUSH)

#define CONFIG_SECTORS       0
#define CONFIG_SEGMENT_LIMIT 12

#define SECTORS_PER_BLOCK (PAGE_SIZE / SECTOR_SIZE)
#define MAX_IN_FLIGHT     6                /* so that a disk fits in four pages */
#define MAX_REQUEST_PAGES (VIRTQ_SIZE - 2) /* the header and the status need descriptors too */

struct request {
    /* Shared with the device. */
    struct virtq_descriptor chain[VIRTQ_SIZE];
    struct block_header header;
    uint8_t result;

    /* Guarded by the disk's lock. */
    bool taken, in_flight;
    struct waitq ended;
};

struct disk {
    uint64_t blocks;
    int request_pages; /* the most in one request */

    struct spinlock lock;
    struct virtio device;
    bool broken;
    int users; /* tasks that have a request, or wait for one */
    struct waitq vacancy;
    struct request requests[MAX_IN_FLIGHT];
};

static struct disk *disks[DISK_SWAP + 1];

struct disk *disk_find(enum disk_role role)
{
    return disks[role];
}

uint64_t disk_block_count(const struct disk *disk)
{
    return disk->blocks;
}

bool disk_is_read_only(const struct disk *disk)
{
    return disk->device.features & FEATURE_READ_ONLY;
}

/*
 * Waits for a request that is not in use. Each that ends is kept for the task that has waited
 * longest: if a newcomer could take it, that task might wait for ever.
 */
static struct request *request_take(struct disk *disk)
{
    struct request *request = disk->requests;

    disk->users++;
    if (disk->users > MAX_IN_FLIGHT)
        waitq_sleep(&disk->vacancy, &disk->lock, "disk queue");
    while (request->taken)
        request++;
    request->taken = true;
    return request;
}

static void request_give_back(struct disk *disk, struct request *request)
{
    request->taken = false;
    disk->users--;
    waitq_wake_one(&disk->vacancy);
}

/* Builds the chain: the header, a descriptor for each page, and the result. */
static void request_fill(struct request *request, enum block_operation operation, uint64_t block,
                         struct page *const pages[], int count)
{
    struct virtq_descriptor *chain = request->chain;
    uint16_t page_flags = VIRTQ_NEXT | (operation == BLOCK_READ ? VIRTQ_WRITE : 0);

    request->header.operation = operation;
    request->header.sector = block * SECTORS_PER_BLOCK;
    request->result = BLOCK_NO_RESULT;

    chain[0] = (struct virtq_descriptor){virt_to_phys(&request->header), sizeof(request->header),
                                         VIRTQ_NEXT, 1};
    for (int i = 1; i <= count; i++)
        chain[i] = (struct virtq_descriptor){page_to_pfn(pages[i - 1]) << PAGE_SHIFT, PAGE_SIZE,
                                             page_flags, i + 1};
    chain[count + 1] = (struct virtq_descriptor){virt_to_phys(&request->result), 1, VIRTQ_WRITE, 0};
}

/* No signal ends the wait: the pages are the device's until it answers. */
static int request_run(struct disk *disk, enum block_operation operation, uint64_t block,
                       struct page *const pages[], int count)
{
    spin_lock(&disk->lock);

    struct request *request = request_take(disk);

    request_fill(request, operation, block, pages, count);
    request->in_flight = !disk->broken;
    if (request->in_flight)
        virtio_submit(&disk->device, request - disk->requests, request->chain, count + 2);
    while (request->in_flight)
        waitq_sleep(&request->ended, &disk->lock, "disk");

    int error = request->result == BLOCK_OK ? 0 : -EIO;

    request_give_back(disk, request);
    spin_unlock(&disk->lock);
    return error;
}

static void request_end(struct request *request)
{
    request->in_flight = false;
    waitq_wake_all(&request->ended);
}

static void disk_interrupt(void *argument)
{
    struct disk *disk = argument;
    uint32_t id;

    spin_lock(&disk->lock);
    if (!virtio_acknowledge(&disk->device))
        disk->broken = true;
    while (virtio_collect(&disk->device, &id))
        if (id < MAX_IN_FLIGHT)
            request_end(&disk->requests[id]);
    for (int i = 0; disk->broken && i < MAX_IN_FLIGHT; i++)
        request_end(&disk->requests[i]);
    spin_unlock(&disk->lock);
}

static int disk_transfer(struct disk *disk, enum block_operation operation, uint64_t block,
                         struct page *const pages[], int count)
{
    int error = 0;

    if (block > disk->blocks || (uint64_t)count > disk->blocks - block)
        return -EIO;
    for (int done = 0; done < count && !error; done += disk->request_pages)
        error = request_run(disk, operation, block + done, pages + done,
                            MIN(count - done, disk->request_pages));
    return error;
}

int disk_read(struct disk *disk, uint64_t block, struct page *const pages[], int count)
{
    return disk_transfer(disk, BLOCK_READ, block, pages, count);
}

int disk_write(struct disk *disk, uint64_t block, struct page *const pages[], int count)
{
    return disk_transfer(disk, BLOCK_WRITE, block, pages, count);
}

/* A device that does not offer to flush has no write cache. */
int disk_flush(struct disk *disk)
{
    return disk->device.features & FEATURE_FLUSH ? request_run(disk, BLOCK_FLUSH, 0, NULL, 0) : 0;
}

static struct disk *disk_start(const struct machine_device *slot)
{
    struct disk *disk = kmalloc(sizeof(*disk), ALLOC_ATOMIC | ALLOC_ZERO);
    const char *problem = disk ? virtio_start(&disk->device, slot->base, FEATURES_WANTED)
                               : "there is no memory for it";

    if (problem) {
        kprintf("octavo: ignoring the disk at %#lx: %s\n", slot->base, problem);
        kfree(disk);
        return NULL;
    }

    uint32_t limit = disk->device.features & FEATURE_SEGMENT_LIMIT
                         ? virtio_config32(&disk->device, CONFIG_SEGMENT_LIMIT)
                         : MAX_REQUEST_PAGES;

    disk->request_pages = (int)MAX(1, MIN(limit, MAX_REQUEST_PAGES));
    disk->blocks = virtio_config64(&disk->device, CONFIG_SECTORS) / SECTORS_PER_BLOCK;
    spin_init(&disk->lock, RANK_DEVICE);
    waitq_init(&disk->vacancy);
    for (int i = 0; i < MAX_IN_FLIGHT; i++)
        waitq_init(&disk->requests[i].ended);
    plic_attach(slot, disk_interrupt, disk);
    return disk;
}

void disks_init(void)
{
    for (int role = DISK_ROOT; role <= DISK_SWAP && role < machine.virtio_count; role++)
        if (virtio_type(machine.virtio[role].base) == VIRTIO_TYPE_BLOCK)
            disks[role] = disk_start(&machine.virtio[role]);
    if (disks[DISK_SWAP] && disk_is_read_only(disks[DISK_SWAP])) {
        kprintf("octavo: ignoring the swap disk: it is read-only\n");
        disks[DISK_SWAP] = NULL;
    }
}
