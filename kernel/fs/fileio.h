/*
 * read(), write() and truncate() on the page cache. The owner of a backing lets only one write
 * or resize run at a time, checks its size limit before, and records backing_size() after.
 */
#pragma once

#include "mm/pages/backing.h"

/* These give the number of bytes moved, or an error if that would be none. */
ssize_t fileio_read(struct backing *backing, vaddr_t buffer, size_t size, uint64_t offset);
ssize_t fileio_read_kernel(struct backing *backing, void *buffer, size_t size, uint64_t offset);
ssize_t fileio_write(struct backing *backing, vaddr_t buffer, size_t size, uint64_t offset);

/* On success no page lies past the new end, and the owner may free the blocks there. */
int fileio_resize(struct backing *backing, uint64_t size);
