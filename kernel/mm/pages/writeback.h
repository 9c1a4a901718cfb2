/* Getting dirty pages to the disk. None of this flushes the disk's own cache. */
#pragma once

#include "mm/pages/backing.h"

void writeback_mark_dirty(struct page *page);
void writeback_cancel(struct page *page);
int writeback_pages(struct page *const pages[], int count);
void writeback_forget(struct object *object);
bool writeback_try_forget(struct object *object);
void writeback_throttle(struct object *object);

/* These two write what was dirty at the call, wait for it, and give the first error. */
int writeback_object(struct object *object);
int writeback_all(void);

extern long writeback_dirty_pages; /* of files */
