/* The contents of regular files. */
#pragma once

#include "fs/file.h"
#include "mm/pages/backing.h"

extern const struct file_ops regular_file_ops;
extern const struct backing_ops regular_backing_ops;

int regular_truncate(struct inode *inode, uint64_t size);
/* Reserves blocks for the bytes from `start` to `end`, and makes the file at least that long. */
int regular_allocate(struct inode *inode, uint64_t start, uint64_t end);
/* Makes the contents durable, and all metadata with them. */
int regular_sync(struct inode *inode);
/* For msync: does that, or with `durably` false only brings the time up to date. */
int regular_sync_mapping(struct backing *backing, bool durably);
