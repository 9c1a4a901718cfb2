/* The files under /proc. docs/proc.md describes each. */
#pragma once

#include "fs/file.h"

/* Makes a new file for /proc itself. */
int procfs_root(struct file **result);
