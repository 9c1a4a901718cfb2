/*
 * The image file, and mkfs's side of fs/volume/platform.h. Changes go through the kernel's own
 * log, so an update that is interrupted does no more harm than a power cut.
 */
#include "image.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "fs/volume/platform.h"
#include "support.h"

static struct {
    const char *path;
    int fd;
    bool to_change;
    bool is_draft; /* just made, and not yet complete */
    bool is_quiet; /* the caller reports damage itself, by the names of files */
    uint8_t *bytes;
    uint64_t length;
} image;

static uint64_t log_memory[LOG_MEMORY / sizeof(uint64_t)];

const void *image_contents(uint32_t block, size_t size)
{
    size_t start = (size_t)block * BLOCK_SIZE;

    return start + size <= image.length ? image.bytes + start : NULL;
}

const void *platform_read(uint32_t block)
{
    return image_contents(block, BLOCK_SIZE);
}

/* A store through the mapping could not report that the host's disk is full; pwrite can. */
int platform_write(uint32_t block, const void *data, unsigned count)
{
    size_t start = (size_t)block * BLOCK_SIZE, size = (size_t)count * BLOCK_SIZE;

    if (!image.to_change) {
        if (image_contents(block, size)) /* or else it lies in a part that was cut off */
            memcpy(image.bytes + start, data, size);
        return 0;
    }
    for (size_t done = 0; done < size;) {
        ssize_t written = pwrite(image.fd, (const char *)data + done, size - done, start + done);

        if (written < 0)
            fail_on(image.path);
        done += written;
    }
    return 0;
}

void platform_pause(void)
{
}

int platform_flush(void)
{
    if (image.to_change && !image.is_draft && fsync(image.fd) < 0)
        fail_on(image.path);
    return 0;
}

int64_t platform_time(void)
{
    return (int64_t)time(NULL) * 1000000000;
}

void platform_report(const char *problem, uint64_t number)
{
    if (!image.is_quiet)
        note("%s: %s %" PRIu64, image.path, problem, number);
}

long image_must(long result)
{
    if (result < 0)
        fail("%s: the image is damaged; `mkfs check` says more", image.path);
    return result;
}

static void map_file(uint64_t length)
{
    int protection = image.to_change ? PROT_READ : PROT_READ | PROT_WRITE;
    int flags = image.to_change ? MAP_SHARED : MAP_PRIVATE | MAP_NORESERVE;

    if (image.length > 0)
        munmap(image.bytes, image.length);
    image.length = length;
    if (length > 0)
        image.bytes = mmap(NULL, length, protection, flags, image.fd, 0);
    if (image.bytes == MAP_FAILED)
        fail_on(image.path);
}

static void set_length(uint64_t blocks)
{
    if (ftruncate(image.fd, blocks * BLOCK_SIZE) < 0)
        fail_on(image.path);
    map_file(blocks * BLOCK_SIZE);
}

/* Opens the file, and returns its length. */
static off_t open_file(const char *path, int flags)
{
    struct flock whole = {.l_type = F_WRLCK};
    struct stat status;

    image.path = path;
    image.to_change = (flags & O_ACCMODE) == O_RDWR;
    image.fd = open(path, flags | O_NONBLOCK, 0666);
    if (image.fd < 0 || fstat(image.fd, &status) < 0)
        fail_on(path);
    if (!S_ISREG(status.st_mode))
        fail("%s: an image must be a regular file", path);
    /* QEMU locks some bytes of each image that it has open. */
    if (image.to_change && fcntl(image.fd, F_SETLK, &whole) < 0 &&
        (errno == EAGAIN || errno == EACCES))
        fail("%s: the image is in use, by QEMU or by another mkfs", path);
    return status.st_size;
}

void image_open(const char *path, bool to_change)
{
    map_file(open_file(path, to_change ? O_RDWR : O_RDONLY));
    if (volume_open(image.length / BLOCK_SIZE, log_memory) == 0)
        return;
    if (superblock.magic == FORMAT_MAGIC)
        fail("%s: cannot open the image. `mkfs extract` may still save its files", path);
    fail("%s: cannot open the image", path);
}

void image_open_to_rescue(const char *path)
{
    map_file(open_file(path, O_RDONLY));

    /* Claim that the disk is long enough. A block that is missing then just fails to be read. */
    uint64_t blocks = image.length / BLOCK_SIZE;
    if (log_recover(blocks > GROUPS_START ? MAX_BLOCKS : blocks, log_memory) < 0)
        fail("%s: cannot open the image", path);
    if (blocks < superblock.block_count)
        note("%s: cut short, to %" PRIu64 " of its %" PRIu32 " blocks", path, blocks,
             superblock.block_count);
    image.is_quiet = true;
}

static void remove_draft(void)
{
    if (image.is_draft)
        unlink(image.path);
}

static void write_start_of_block(uint32_t block, const void *data, size_t size)
{
    uint8_t whole[BLOCK_SIZE] = {0};

    platform_write(block, memcpy(whole, data, size), 1);
}

void image_create(const char *path, uint32_t inodes_per_group)
{
    int64_t now = platform_time();
    struct superblock super = {.magic = FORMAT_MAGIC,
                               .version = FORMAT_VERSION,
                               .inodes_per_group = inodes_per_group,
                               .free_blocks = 1,
                               .free_inodes = inodes_per_group - 1};
    struct disk_inode root = {.number = ROOT_INODE,
                              .mode = MODE_DIRECTORY | 0755,
                              .links = 2,
                              .parent = ROOT_INODE,
                              .access_time = now,
                              .modify_time = now,
                              .change_time = now};

    if (open_file(path, O_RDWR | O_CREAT) > 0)
        fail("%s: the file exists; remove it first, or use `mkfs update`", path);
    image.is_draft = true;
    atexit(remove_draft);

    super.block_count = GROUPS_START + group_overhead(&super) + super.free_blocks;
    set_length(super.block_count);
    write_start_of_block(SUPERBLOCK, &super, sizeof(super));
    write_start_of_block(inode_block(&super, ROOT_INODE), &root, sizeof(root));
    image_must(volume_open(super.block_count, log_memory));
}

/* Adds one data block, and with it a new group if the last is full. */
static void add_data_block(struct superblock *super)
{
    if (group_offset(super->block_count) == 0) {
        super->block_count += group_overhead(super);
        super->free_inodes += super->inodes_per_group;
    }
    super->block_count++;
    super->free_blocks++;
}

void image_make_room(uint64_t blocks, uint64_t inodes)
{
    struct superblock grown = superblock;

    while (grown.free_blocks < blocks || grown.free_inodes < inodes) {
        add_data_block(&grown);
        if (grown.block_count > MAX_BLOCKS)
            fail("%s: an image has at most %u blocks of %d bytes", image.path, MAX_BLOCKS,
                 BLOCK_SIZE);
    }
    if (grown.block_count == superblock.block_count)
        return;

    /* New groups must be zeros, so whatever lay past the old end goes first. */
    image_must(log_begin());
    set_length(superblock.block_count);
    set_length(grown.block_count);
    superblock = grown;
    if (!log_modify(SUPERBLOCK))
        image_must(-EIO);
}

void image_close(void)
{
    image_must(log_commit());
    platform_flush();
    if (close(image.fd) < 0)
        fail_on(image.path);
    image.is_draft = false;
}
