/* The table of System V's shared memory. */
#pragma once

#include "fs/extra/memfile.h"

#define MAX_SEGMENTS 256

#define IPC_PRIVATE 0
#define SHM_DEST    01000 /* in the mode: it has been removed, and goes with its last mapping */

/* struct shmid_ds */
struct segment_status {
    int key;
    uint32_t user, group, creator_user, creator_group, mode;
    uint16_t sequence, padding;
    uint32_t more_padding;
    uint64_t reserved[2];
    uint64_t size;
    int64_t attached_at, detached_at, changed_at;
    int creator_pid, last_pid;
    uint64_t attachments;
    uint64_t more_reserved[2];
};

struct segment {
    int id;
    struct memfile *memory;
    struct segment_status status; /* guarded by segments_lock */
};

extern struct spinlock segments_lock;
extern uint64_t segment_size_most; /* in bytes */

size_t segments_room(void); /* the most pages that all may have together */

/* Both give a segment whose `memory` the caller must put; or NULL. */
struct segment *segment_at(int index);
struct segment *segment_get(int id);

int segment_open(int key, size_t size, bool create, bool exclusive, unsigned mode);
void segment_remove(struct segment *segment);
void segment_forget(struct segment *segment);
struct segment_status segment_describe(struct segment *segment);
