/* Variable partitions: pieces of any size, placed by first fit, and compacted if no hole will do.
 */
#pragma once

#include "scheme.h"

struct partition {
    size_t base, size;
};

void partitions_start(struct account *account);
void partitions_stop(void);

/* The bytes in all holes together. */
size_t partitions_room(void);

/* Sets the base of a partition for which there is room. Compaction may change it later. */
void partition_place(struct partition *partition);
void partition_remove(struct partition *partition);
