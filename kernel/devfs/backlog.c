/* Where the console keeps pasted text that no program has room for yet: a list of pages. */
#include "devfs/backlog.h"

#include "mm/slab/kmalloc.h"

#define MAX_CHUNKS 64 /* they cannot be reclaimed */

struct chunk {
    struct list link;
    size_t start, end; /* of the bytes that have not been taken */
    uint8_t bytes[];
};

#define CHUNK_ROOM (PAGE_SIZE - sizeof(struct chunk))

static struct chunk *chunk_with_room(struct backlog *backlog)
{
    struct chunk *chunk = list_item(&backlog->chunks, backlog->chunks.prev, struct chunk, link);

    if (chunk && chunk->end < CHUNK_ROOM)
        return chunk;
    if (backlog->chunk_count == MAX_CHUNKS)
        return NULL;
    chunk = kmalloc(PAGE_SIZE, ALLOC_ATOMIC | ALLOC_ZERO);
    if (!chunk)
        return NULL;
    list_add_back(&backlog->chunks, &chunk->link);
    backlog->chunk_count++;
    return chunk;
}

static void chunk_free(struct backlog *backlog, struct chunk *chunk)
{
    list_remove(&chunk->link);
    backlog->chunk_count--;
    kfree(chunk);
}

bool backlog_add(struct backlog *backlog, uint8_t byte)
{
    struct chunk *chunk = chunk_with_room(backlog);

    if (!chunk)
        return false;
    chunk->bytes[chunk->end++] = byte;
    return true;
}

uint8_t backlog_take(struct backlog *backlog)
{
    struct chunk *chunk = list_first(&backlog->chunks, struct chunk, link);
    uint8_t byte = chunk->bytes[chunk->start++];

    if (chunk->start == chunk->end)
        chunk_free(backlog, chunk);
    return byte;
}

void backlog_clear(struct backlog *backlog)
{
    list_for_each(chunk, &backlog->chunks, struct chunk, link)
        chunk_free(backlog, chunk);
}
