/* Making many private pages at a time. */
#pragma once

#include "mm/frames/extra/batch.h"
#include "mm/pages/backing.h"

size_t batch_alloc_anon(struct page *pages[], size_t wanted, unsigned flags);
