/* The image file that mkfs is working on. Any failure ends the program with a message. */
#pragma once

#include <stddef.h>

#include "fs/volume/volume.h"

/* Makes an image that holds only its root. Unless image_close is reached, it is removed again. */
void image_create(const char *path, uint32_t inodes_per_group);

/* Opens and recovers an image. Without `to_change`, the recovery stays in memory. */
void image_open(const char *path, bool to_change);

/* Opens an image only to read what can be read, even if it is cut short or damaged. */
void image_open_to_rescue(const char *path);

/* The first `size` bytes of a block, or NULL if the file ends before they do. */
const void *image_contents(uint32_t block, size_t size);

/* Grows the image, if need be, until so many blocks and inodes are free. */
void image_make_room(uint64_t blocks, uint64_t inodes);

void image_close(void);

/* Passes on the result of a function of fs/volume, unless it is an error. */
long image_must(long result);
