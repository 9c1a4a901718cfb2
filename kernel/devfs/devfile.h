/* The devices that a node in /dev can stand for, by Linux's numbers. */
#pragma once

#include "fs/file.h"

#define DEVICE_NULL    DEVICE(1, 3)
#define DEVICE_ZERO    DEVICE(1, 5)
#define DEVICE_RANDOM  DEVICE(1, 8)
#define DEVICE_URANDOM DEVICE(1, 9)
#define DEVICE_TTY     DEVICE(5, 0)
#define DEVICE_CONSOLE DEVICE(5, 1)

/* Linux has links for /dev/stdin and the like. Here they are nodes, under a spare number. */
#define DEVICE_DESCRIPTOR(fd) DEVICE(60, fd)

#define DEVICE_ROOT_DISK DEVICE(254, 0) /* cannot be opened; it is only the st_dev of its files */

int device_open(struct file *file, unsigned number); /* sets file->ops, or gives -ENXIO */
bool device_is_zero(const struct file *file);
