/* A queue of bytes that takes memory only while it holds some. Its owner locks it. */
#pragma once

#include "lib/list.h"

struct backlog {
    struct list chunks; /* oldest first; none is empty */
    int chunk_count;
};

/* clang-format off */
#define BACKLOG_INIT(backlog) {.chunks = LIST_INIT((backlog).chunks)}
/* clang-format on */

static inline bool backlog_is_empty(const struct backlog *backlog)
{
    return backlog->chunk_count == 0;
}

/* Adds a byte, without sleeping. Gives false if the queue is at its limit, or memory is short. */
bool backlog_add(struct backlog *backlog, uint8_t byte);

/* Takes the oldest byte from a queue that is not empty. */
uint8_t backlog_take(struct backlog *backlog);

void backlog_clear(struct backlog *backlog);
