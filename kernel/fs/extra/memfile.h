/* Shared memory that has a name: what memfd_create and shmget make. */
#pragma once

#include "fs/abi.h"
#include "mm/pages/backing.h"

#define MEMFILE_DEVICE   DEVICE(0, 3)
#define MEMFILE_NAME_MAX 256 /* with the terminator */

/* Promises not to change a memory file any more. They cannot be taken back. */
#define F_SEAL_SEAL         0x01 /* no more seals */
#define F_SEAL_SHRINK       0x02
#define F_SEAL_GROW         0x04
#define F_SEAL_WRITE        0x08
#define F_SEAL_FUTURE_WRITE 0x10 /* but mappings that are writable already stay so */
#define WRITE_SEALS         (F_SEAL_WRITE | F_SEAL_FUTURE_WRITE)

struct memfile {
    struct backing backing;
    int references;              /* regions, open files, and a segment until it is removed */
    struct segment *segment;     /* if shmget made it */
    struct sleeplock write_lock; /* held to write or resize it, or to add a seal */
    unsigned seals;
    char name[MEMFILE_NAME_MAX];
};

struct memfile *memfile_create(uint64_t size, unsigned seals);
struct memfile *memfile_of(struct backing *backing); /* NULL for any other backing, or for NULL */
void memfile_put(struct memfile *memfile);
int memfile_restrict_mapping(struct backing *backing, unsigned *region_flags);

/* For any shared memory. */
void shmem_punch_hole(struct backing *backing, uint64_t first, uint64_t end);
