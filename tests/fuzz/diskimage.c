/*
 * Damaged disks, against the code that the kernel and mkfs share. An input is a list of changes to
 * the image that $SOUND_IMAGE names. The damaged image is opened, checked, read and changed.
 * Nothing may crash or hang; and an image that the checker passes must work, and pass again.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../../mkfs/check.h"
#include "fs/volume/platform.h"
#include "fs/volume/volume.h"

#define MAX_IMAGE_BLOCKS 128
#define MAX_DEPTH        4
#define MAX_VISITS       200

enum log_treatment {
    LOG_AS_IT_IS,
    LOG_ERASED,   /* or replaying it would mend much of the damage */
    LOG_RESEALED, /* its checksum is made to fit its damage */
    LOG_TREATMENTS
};

struct change {
    uint8_t block;
    uint8_t offset[2];
    uint8_t value;
};

static _Alignas(uint64_t) uint8_t sound[MAX_IMAGE_BLOCKS][BLOCK_SIZE];
static _Alignas(uint64_t) uint8_t disk[MAX_IMAGE_BLOCKS][BLOCK_SIZE];
static uint64_t log_memory[LOG_MEMORY / sizeof(uint64_t)];
static size_t disk_blocks;
static unsigned long reports, visits;

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "expected that %s\n", what);
        abort();
    }
}

const void *platform_read(uint32_t block)
{
    require(block < disk_blocks, "reads stay on the disk");
    return disk[block];
}

int platform_write(uint32_t block, const void *data, unsigned count)
{
    require((uint64_t)block + count <= disk_blocks, "writes stay on the disk");
    memcpy(disk[block], data, count * BLOCK_SIZE);
    return 0;
}

void platform_pause(void)
{
}

int platform_flush(void)
{
    return 0;
}

int64_t platform_time(void)
{
    return 1;
}

void platform_report(const char *problem, uint64_t number)
{
    reports++;
}

static void reseal_log(void)
{
    struct log_header *header = (struct log_header *)disk[LOG_HEADER];
    const uint64_t *words = (const uint64_t *)header;
    size_t count = header->count < LOG_CAPACITY ? header->count : LOG_CAPACITY;
    uint64_t sum = FORMAT_MAGIC;

    for (size_t i = 1; i < (1 + count) * BLOCK_SIZE / sizeof(*words); i++) {
        if (i * sizeof(*words) >= sizeof(*header) && i * sizeof(*words) < BLOCK_SIZE)
            continue;
        sum = (sum ^ words[i]) * CHECKSUM_FACTOR;
        sum ^= sum >> 32;
    }
    header->checksum = sum;
}

/* Most of what matters lies near the start of a block, so half of all changes go there. */
static void damage(const uint8_t *input, size_t size)
{
    const struct change *changes = (const struct change *)(input + 1);

    memcpy(disk, sound, disk_blocks * BLOCK_SIZE);
    for (size_t i = 0; i < (size - 1) / sizeof(*changes); i++) {
        unsigned high = changes[i].offset[1] < 128 ? 0 : changes[i].offset[1];

        disk[changes[i].block % disk_blocks][(high << 8 | changes[i].offset[0]) % BLOCK_SIZE] =
            changes[i].value;
    }
    if (input[0] % LOG_TREATMENTS == LOG_ERASED)
        memset(disk[LOG_HEADER], 0, BLOCK_SIZE);
    if (input[0] % LOG_TREATMENTS == LOG_RESEALED)
        reseal_log();
}

static void use_file(struct disk_inode *file)
{
    static const uint32_t indices[] = {0, 1, DIRECT_POINTERS, 1100};

    for (size_t i = 0; i < sizeof(indices) / sizeof(indices[0]); i++) {
        long block = blockmap_get(file, indices[i]);

        if (block > 0)
            platform_read(block);
        if (log_begin() == 0 && blockmap_reserve(file, indices[i]) > 0 &&
            indices[i] < blocks_for(file->size))
            blockmap_mark_written(file, indices[i]);
    }
    blockmap_truncate(file, file->size / 2);
}

static void add_directory(struct disk_inode *parent)
{
    struct disk_inode child;

    if (log_begin() == 0 && directory_find(parent, "new") < 0 &&
        itable_prepare(&child, MODE_DIRECTORY) == 0)
        directory_link(parent, "new", &child, NULL);
}

/* Uses and then removes all that lies in a directory, and leaves one new name there. */
static void use_directory(struct disk_inode *directory, int depth)
{
    char name[MAX_NAME + 1];
    uint64_t position = 0;
    struct disk_inode child;
    long number;

    while (visits++ < MAX_VISITS && (number = directory_next(directory, &position, name)) > 0) {
        if (itable_load(number, &child) < 0 || !directory_may_hold(directory, &child))
            continue;
        if (inode_is_file(&child) && child.links == 1)
            use_file(&child);
        if (inode_is_directory(&child) && directory_check_empty(&child) < 0) {
            if (depth < MAX_DEPTH)
                use_directory(&child, depth + 1);
        } else if (log_begin() == 0 && directory_unlink(directory, name, &child) == 0) {
            if (child.links == 0)
                blockmap_delete(&child);
        }
    }
    add_directory(directory);
}

static void load_sound_image(void)
{
    const char *path = getenv("SOUND_IMAGE");
    FILE *file = path ? fopen(path, "rb") : NULL;

    require(file != NULL, "$SOUND_IMAGE names an image");
    disk_blocks = fread(sound, BLOCK_SIZE, MAX_IMAGE_BLOCKS, file);
    fclose(file);
    memcpy(disk, sound, sizeof(disk));
    reseal_log();
    require(memcmp(disk, sound, sizeof(disk)) == 0, "resealing a sound log changes nothing");
    require(volume_open(disk_blocks, log_memory) == 0 && check_volume() == 0, "it is sound");
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    struct disk_inode root;

    if (disk_blocks == 0)
        load_sound_image();
    if (size == 0)
        return 0;
    damage(input, size);
    reports = visits = 0;
    if (volume_open(disk_blocks, log_memory) < 0) {
        require(reports > 0, "a refusal gives its reason");
        return 0;
    }

    bool passed = check_volume() == 0;
    if (itable_load(ROOT_INODE, &root) == 0)
        use_directory(&root, 0);
    log_commit();
    if (passed) {
        require(reports == 0, "an image that passes the check gives no errors in use");
        require(volume_open(disk_blocks, log_memory) == 0 && check_volume() == 0,
                "it passes again afterwards");
    }
    return 0;
}
