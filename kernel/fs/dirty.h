/* The files that may have dirty pages. None of this flushes the disk's own cache. */
#pragma once

#include "fs/inode.h"

void dirty_note(struct inode *inode);
int dirty_write_all(void);
void dirty_throttle(void);
void dirty_forget(struct inode *inode);
bool dirty_try_forget(struct inode *inode);
