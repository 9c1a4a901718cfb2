/* A request to a virtio block device is a header, the data, and one byte for the result. */
#pragma once

#include "dev/virtio.h"

#define VIRTIO_TYPE_BLOCK 2
#define SECTOR_SIZE       512

#define BLOCK_OK        0
#define BLOCK_NO_RESULT 0xff /* the device has not written one */

enum block_operation {
    BLOCK_READ = 0,
    BLOCK_WRITE = 1,
    BLOCK_FLUSH = 4
};

struct block_header {
    uint32_t operation, reserved;
    uint64_t sector;
};
