/*
 * What the code in this folder needs from its surroundings. The kernel supplies it in
 * fs/blockcache.c and mkfs in image.c, so both read and change a disk through the very same code.
 */
#pragma once

#include "fs/volume/format.h"

/* A block's contents, good until the next read or write; or NULL on a disk error. */
const void *platform_read(uint32_t block);

/* A write is durable only after a later flush. Both give 0 or -EIO. */
int platform_write(uint32_t block, const void *data, unsigned count);
int platform_flush(void);

/* Nanoseconds since 1970. */
int64_t platform_time(void);

/* Tells the user of a fault in the volume. The message reads "`problem` `number`". */
void platform_report(const char *problem, uint64_t number);

/* Lets other tasks run, in the middle of a long operation. */
void platform_pause(void);
