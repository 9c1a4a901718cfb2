/*
 * The disk format, version 1. The kernel and mkfs share this file; docs/disk-format.md explains it.
 *
 *   | superblock | log header | logged blocks | group 0 | group 1 | ...
 *
 *   a group:  | bitmap | inode table | data blocks |
 *
 * A group of zeros is an empty group, so an image grows at its end and nothing has to move.
 * Numbers are little-endian.
 */
#pragma once

#include <stdbool.h>

#include "lib/integers.h"

#define FORMAT_MAGIC   0x53466f766174634fULL /* "OctavoFS" */
#define FORMAT_VERSION 1

#define BLOCK_SIZE       4096 /* a page, so that a file's page is exactly one block */
#define SUPERBLOCK       0
#define LOG_HEADER       1
#define LOG_START        2
#define LOG_CAPACITY     30
#define GROUPS_START     (LOG_START + LOG_CAPACITY)
#define GROUP_BLOCKS     (BLOCK_SIZE * 8) /* as many as one bitmap block has bits */
#define MAX_BLOCKS       0x7fff0000U
#define MAX_GROUP_INODES 32768

#define ROOT_INODE    1
#define MAX_NAME      60
#define MAX_LINKS     32000
#define MAX_FILE_SIZE (4ULL << 30)

struct superblock {
    uint64_t magic;
    uint32_t version;
    uint32_t block_count;
    uint32_t inodes_per_group;
    uint32_t free_blocks;
    uint32_t free_inodes;
    uint32_t unfinished_inodes; /* how many the next mount has to finish; see inode_is_unfinished */
};

#define CHECKSUM_FACTOR 0x9e3779b97f4a7c15ULL /* 2^64 divided by the golden ratio */

/* Describes the last transaction. It counts only if the checksum matches. */
struct log_header {
    uint64_t checksum; /* of the rest of this structure, then of the logged blocks */
    uint64_t count;
    uint32_t homes[LOG_CAPACITY]; /* where each logged block belongs */
};

/* An inode's mode is a type and permission bits, with the values of stat(2). */
#define MODE_TYPE        0170000
#define MODE_DEVICE      0020000
#define MODE_DIRECTORY   0040000
#define MODE_FILE        0100000
#define MODE_PERMISSIONS 07777

/*
 * A pointer is a block number, or 0 for a hole. A file's first blocks are named by its inode, and
 * the rest by a two-level tree of tables.
 */
#define DIRECT_POINTERS   17
#define TABLE_POINTERS    (BLOCK_SIZE / 4)
#define POINTER_UNWRITTEN 0x80000000U /* the block is the file's, but reads as zeros for now */

#define INODE_TRUNCATING 1 /* blocks past the size are being freed */
#define INODE_IMPORTED   2 /* the contents are still as mkfs wrote them */

struct disk_inode {
    uint32_t number; /* its own, as a check */
    uint16_t mode;   /* 0 if the inode is free */
    uint16_t links;
    uint32_t flags;
    uint32_t blocks; /* how many it owns, tables included */
    uint32_t parent; /* of a directory; "." and ".." are not stored as entries */
    uint32_t device; /* of a device node: major << 8 | minor */
    uint64_t size;
    int64_t access_time; /* nanoseconds since 1970 */
    int64_t modify_time;
    int64_t change_time;
    uint32_t pointers[DIRECT_POINTERS + 1]; /* the last is the root of the tree */
};

struct disk_entry {
    uint32_t inode;      /* 0 if the entry is free */
    char name[MAX_NAME]; /* padded with zeros; the longest names have no terminator */
};

#define BLOCK_INODES  (BLOCK_SIZE / 128)
#define BLOCK_ENTRIES (BLOCK_SIZE / 64)
_Static_assert(sizeof(struct disk_inode) * BLOCK_INODES == BLOCK_SIZE, "inodes fill a block");
_Static_assert(sizeof(struct disk_entry) * BLOCK_ENTRIES == BLOCK_SIZE, "entries fill a block");

static inline uint64_t blocks_for(uint64_t bytes)
{
    return (bytes + BLOCK_SIZE - 1) / BLOCK_SIZE;
}

static inline bool inode_is_directory(const struct disk_inode *inode)
{
    return (inode->mode & MODE_TYPE) == MODE_DIRECTORY;
}

static inline bool inode_is_file(const struct disk_inode *inode)
{
    return (inode->mode & MODE_TYPE) == MODE_FILE;
}

/* Does the inode own blocks that are due to be freed, because it is unlinked or being cut short? */
static inline bool inode_is_unfinished(const struct disk_inode *inode)
{
    return inode->mode && (inode->links == 0 || (inode->flags & INODE_TRUNCATING));
}

/* A block's position in its group, which is also its bit in the group's bitmap. */
static inline uint32_t group_offset(uint32_t block)
{
    return (block - GROUPS_START) % GROUP_BLOCKS;
}

/* How many blocks of each group hold its bitmap and inode table. Their bits stay clear. */
static inline uint32_t group_overhead(const struct superblock *super)
{
    return 1 + super->inodes_per_group / BLOCK_INODES;
}

static inline uint32_t group_count(const struct superblock *super)
{
    return (super->block_count - GROUPS_START + GROUP_BLOCKS - 1) / GROUP_BLOCKS;
}

/* Inodes are numbered from 1 to this. */
static inline uint32_t inode_count(const struct superblock *super)
{
    return group_count(super) * super->inodes_per_group;
}

static inline uint32_t data_block_count(const struct superblock *super)
{
    return super->block_count - GROUPS_START - group_count(super) * group_overhead(super);
}

/* May a pointer name this block? */
static inline bool block_is_data(const struct superblock *super, uint32_t block)
{
    return block >= GROUPS_START && block < super->block_count &&
           group_offset(block) >= group_overhead(super);
}

/* The block of the inode table that holds an inode. */
static inline uint32_t inode_block(const struct superblock *super, uint32_t number)
{
    uint32_t group = (number - 1) / super->inodes_per_group;
    uint32_t index = (number - 1) % super->inodes_per_group;

    return GROUPS_START + group * GROUP_BLOCKS + 1 + index / BLOCK_INODES;
}
