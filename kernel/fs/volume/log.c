/*
 * The log makes changes to metadata atomic across a power cut.
 *
 * Operations change copies of blocks, in memory that is set aside for it, so none can run out of
 * memory halfway. Many operations make up one transaction, which is committed when it is nearly
 * full or when somebody asks:
 *
 *     flush;  write the header and the blocks to the log;  flush;  write the blocks to their homes
 *
 * The disk may reorder or lose anything between two flushes. The header's checksum tells whether
 * all of the log arrived, so the second flush is the moment of commit. Nothing ever erases the
 * log: replaying the last transaction a second time does no harm.
 *
 * If an operation meets damage or a disk error when it is half done, its transaction must never
 * reach the disk. The log then refuses all further changes, and the disk stays as last committed.
 */
#include "fs/volume/log.h"
#include "fs/volume/platform.h"
#include "lib/errno.h"
#include "lib/string.h"

#define READS_PER_PAUSE 256

struct superblock superblock;

static struct {
    uint64_t number;
    struct log_header *header; /* the header and the blocks lie together, as on the disk */
    uint8_t (*blocks)[BLOCK_SIZE];
    bool half_done; /* the current operation has changed something */
    bool abandoned;
} transaction;

int log_fail(const char *problem, uint64_t number)
{
    platform_report(problem, number);
    if (transaction.half_done && !transaction.abandoned) {
        transaction.abandoned = true;
        platform_report("no more changes are accepted; abandoning transaction", transaction.number);
    }
    return -EIO;
}

/* The transaction's copy of a block, or NULL. */
static void *find_copy(uint32_t block)
{
    for (unsigned i = 0; i < transaction.header->count; i++)
        if (transaction.header->homes[i] == block)
            return transaction.blocks[i];
    return NULL;
}

/* Every long walk of the metadata comes through here, so this is where they all pause. */
const void *log_read(uint32_t block)
{
    static unsigned reads;

    reads++;
    if (reads % READS_PER_PAUSE == 0)
        platform_pause();

    const void *data = find_copy(block);

    if (!data && !(data = platform_read(block)))
        log_fail("cannot read block", block);
    return data;
}

/* Makes a block part of the transaction. `contents`, unless NULL, is what it holds now. */
static void *add_block(uint32_t block, const void *contents)
{
    struct log_header *header = transaction.header;
    void *copy = find_copy(block);

    transaction.half_done = true;
    if (!copy && header->count == LOG_CAPACITY)
        log_fail("no room in the log for block", block);
    if (transaction.abandoned)
        return NULL;
    if (copy)
        return copy;
    copy = transaction.blocks[header->count];
    header->homes[header->count++] = block;
    return contents ? memcpy(copy, contents, BLOCK_SIZE) : copy;
}

void *log_modify(uint32_t block)
{
    transaction.half_done = true; /* the caller may have changed its copy of an inode already */

    const void *contents = log_read(block);

    return contents ? add_block(block, contents) : NULL;
}

void *log_zero(uint32_t block)
{
    void *copy = add_block(block, NULL);

    return copy ? memset(copy, 0, BLOCK_SIZE) : NULL;
}

int log_begin(void)
{
    transaction.half_done = false;
    if (transaction.abandoned)
        return -EIO;
    /* One place is kept for the superblock. */
    return transaction.header->count + OPERATION_BLOCKS < LOG_CAPACITY ? 0 : log_commit();
}

void log_end(void)
{
    transaction.half_done = false;
}

bool log_is_empty(void)
{
    return transaction.header->count == 0;
}

uint64_t log_transaction(void)
{
    return transaction.number;
}

/* Mixes data into a checksum, a word at a time. Each step is one-to-one, so no change is lost. */
static uint64_t checksum_add(uint64_t sum, const void *data, size_t size)
{
    const uint64_t *words = data;

    for (size_t i = 0; i < size / sizeof(uint64_t); i++) {
        sum = (sum ^ words[i]) * CHECKSUM_FACTOR;
        sum ^= sum >> 32;
    }
    return sum;
}

static uint64_t checksum(void)
{
    const struct log_header *header = transaction.header;
    uint64_t sum =
        checksum_add(FORMAT_MAGIC, &header->count, sizeof(*header) - sizeof(header->checksum));

    return checksum_add(sum, transaction.blocks, header->count * BLOCK_SIZE);
}

static int write_home(void)
{
    for (unsigned i = 0; i < transaction.header->count; i++)
        if (platform_write(transaction.header->homes[i], transaction.blocks[i], 1) < 0)
            return log_fail("cannot write block", transaction.header->homes[i]);
    return 0;
}

int log_commit(void)
{
    struct log_header *header = transaction.header;

    if (transaction.abandoned)
        return -EIO;
    /*
     * Without this flush, the previous transaction could be overwritten in the log before it was
     * safe at home, and this one could point to file contents that had not arrived.
     */
    int error = platform_flush();
    if (!error && log_is_empty())
        return 0;

    void *copy = log_zero(SUPERBLOCK);
    if (!copy)
        return -EIO;
    memcpy(copy, &superblock, sizeof(superblock));
    header->checksum = checksum();

    /* Without the second flush, some blocks could get home while the log was still incomplete. */
    if (error || platform_write(LOG_HEADER, header, 1 + header->count) < 0 || platform_flush() < 0)
        return log_fail("cannot write transaction", transaction.number);
    if (write_home() < 0)
        return -EIO;

    header->count = 0;
    transaction.number++;
    transaction.half_done = false;
    return 0;
}

static int read_into(void *to, uint32_t block, size_t size)
{
    const void *data = platform_read(block);

    if (!data)
        return log_fail("cannot read block", block);
    memcpy(to, data, size);
    return 0;
}

/* Copies the transaction in the log to its homes, if all of it is there. */
static int replay(uint64_t disk_blocks)
{
    struct log_header *header = transaction.header;

    if (read_into(header, LOG_HEADER, sizeof(*header)) < 0)
        return -EIO;
    if (header->count > LOG_CAPACITY)
        return 0;
    for (unsigned i = 0; i < header->count; i++)
        if (read_into(transaction.blocks[i], LOG_START + i, BLOCK_SIZE) < 0)
            return -EIO;
    if (checksum() != header->checksum)
        return 0;

    for (unsigned i = 0; i < header->count; i++) {
        uint32_t home = header->homes[i];

        if (home != SUPERBLOCK && (home < GROUPS_START || home >= disk_blocks))
            return log_fail("the log names impossible block", home);
    }
    return write_home();
}

static int load_superblock(uint64_t disk_blocks)
{
    struct superblock *super = &superblock;

    if (disk_blocks <= GROUPS_START)
        return log_fail("not an Octavo file system: its length in blocks is only", disk_blocks);
    if (read_into(super, SUPERBLOCK, sizeof(*super)) < 0)
        return -EIO;

    if (super->magic != FORMAT_MAGIC)
        return log_fail("not an Octavo file system: no signature in block", SUPERBLOCK);
    if (super->version != FORMAT_VERSION)
        return log_fail("unknown format version", super->version);
    if (super->block_count > disk_blocks)
        return log_fail("cut short: the length in blocks should be", super->block_count);
    if (super->inodes_per_group == 0 || super->inodes_per_group > MAX_GROUP_INODES ||
        super->inodes_per_group % BLOCK_INODES != 0)
        return log_fail("impossible number of inodes in a group:", super->inodes_per_group);
    if (super->block_count > MAX_BLOCKS || !block_is_data(super, super->block_count - 1))
        return log_fail("impossible number of blocks:", super->block_count);
    return 0;
}

int log_recover(uint64_t disk_blocks, void *memory)
{
    memset(&transaction, 0, sizeof(transaction));
    transaction.header = memset(memory, 0, BLOCK_SIZE);
    transaction.blocks = (void *)((uint8_t *)memory + BLOCK_SIZE);

    /* The first look keeps us from writing to a disk that is not ours. */
    int error = load_superblock(disk_blocks);
    if (!error)
        error = replay(disk_blocks);
    if (!error)
        error = load_superblock(disk_blocks);
    transaction.header->count = 0;
    return error;
}
