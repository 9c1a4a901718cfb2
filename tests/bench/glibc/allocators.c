/* Workloads that allocate. */
#include "bench.h"

#define LIVE_BLOCKS   32
#define BLOCK_CLASSES 7 /* each is twice the last, so the largest block is PAGE << 7 */
#define ARENA_CHUNKS  64
#define DISCARDS      100
#define VECTORS       8
#define FIRST_BUCKETS 16

/* Return the result of an allocation, or exit if it failed. */
void *allocated(void *block)
{
    if (!block)
        err(1, "malloc");
    return block;
}

/* Write to every page that these bytes lie in. */
void block_touch(char *block, long size)
{
    pages_write(block, (size + PAGE - 1) / PAGE, 1);
    pages_write(block + size - 1, 1, 1);
}

/* Replace blocks at random, and free them all at the end, as a phase of a program would. */
void blocks_churn(long count)
{
    uint64_t seed = 1;

    while (round_begin()) {
        char *blocks[LIVE_BLOCKS] = {0};
        for (long i = 0; i < count; i++) {
            long least = PAGE << random_below(&seed, BLOCK_CLASSES);
            long size = least + random_below(&seed, least);
            char **slot = &blocks[random_below(&seed, LIVE_BLOCKS)];
            free(*slot);
            *slot = allocated(malloc(size));
            block_touch(*slot, size);
            if (i % LIVE_BLOCKS == 0)
                memory_note();
        }
        for (int i = 0; i < LIVE_BLOCKS; i++)
            free(blocks[i]);
        round_end(count);
    }
}

/* As an allocator gives back a chunk that has lain idle, and soon needs it again. */
void chunks_discard(long pages)
{
    char *arena = pages_map_anonymous(ARENA_CHUNKS * pages);
    uint64_t seed = 1;

    pages_write(arena, ARENA_CHUNKS * pages, 1);
    while (round_begin()) {
        for (long i = 0; i < DISCARDS; i++) {
            char *chunk = arena + random_below(&seed, ARENA_CHUNKS) * pages * PAGE;
            must(madvise(chunk, pages * PAGE, MADV_DONTNEED), "madvise");
            pages_write(chunk, pages, 1);
        }
        round_end(DISCARDS * pages);
    }
}

/* Grow the vectors in turn, so that each stands in the others' way. Their last room stays spare. */
static void vectors_fill(long size)
{
    char *vectors[VECTORS] = {0};
    long length = 0;

    for (long capacity = 64; length < size; capacity += capacity / 2) {
        long filled = capacity < size ? capacity : size;
        for (int i = 0; i < VECTORS; i++) {
            vectors[i] = allocated(realloc(vectors[i], capacity));
            block_touch(vectors[i] + length, filled - length);
        }
        length = filled;
    }
    memory_note();
    for (int i = 0; i < VECTORS; i++)
        free(vectors[i]);
}

/*
 * A new process does each round. Once glibc has freed a large block it serves such sizes from the
 * heap, by copying, and later rounds would time memcpy in place of mremap.
 */
void vectors_grow(long kib)
{
    while (round_begin()) {
        round_run_in_child(vectors_fill, kib * KIB);
        round_end(VECTORS * ((kib * KIB + PAGE - 1) / PAGE));
    }
}

/* The heap grows by brk, a little at a time, and is trimmed when the last object goes. */
void objects_accumulate(long count)
{
    char **objects = (char **)pages_map_anonymous(count * sizeof *objects / PAGE + 1);
    uint64_t seed = 1;

    while (round_begin()) {
        for (long i = 0; i < count; i++) {
            /* Smaller ones would linger in glibc's own caches, and pin the heap. */
            long size = KIB + 64 + random_below(&seed, 3 * KIB - 64);
            objects[i] = allocated(malloc(size));
            block_touch(objects[i], size);
        }
        memory_note();
        for (long i = 0; i < count; i++)
            free(objects[i]);
        round_end(count);
    }
}

struct bucket {
    long key; /* 0 if it is empty */
    char value[KIB - sizeof(long)];
};

static void table_insert(struct bucket *table, long buckets, long key)
{
    long place = key % buckets;

    while (table[place].key)
        place = (place + 1) % buckets;
    table[place].key = key;
}

/* Open addressing reads a fresh page before it writes to it, and in no order. */
static void table_fill(long keys)
{
    long buckets = FIRST_BUCKETS;
    struct bucket *table = allocated(calloc(buckets, sizeof *table));
    uint64_t seed = 1;

    for (long count = 0; count < keys; count++) {
        if (2 * count == buckets) {
            struct bucket *larger = allocated(calloc(2 * buckets, sizeof *table));
            for (long i = 0; i < buckets; i++)
                if (table[i].key)
                    table_insert(larger, 2 * buckets, table[i].key);
            memory_note();
            free(table);
            table = larger;
            buckets *= 2;
        }
        table_insert(table, buckets, 1 + random_below(&seed, INT32_MAX));
    }
    free(table);
}

/* In a new process, for the same reason as vectors_grow: there calloc would call memset. */
void table_rehash(long keys)
{
    while (round_begin()) {
        round_run_in_child(table_fill, keys);
        round_end(keys);
    }
}
