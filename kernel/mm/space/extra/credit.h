/* How much memory a process may be given on a guess. The caller holds the space's lock. */
#pragma once

#include "mm/space/space.h"

#define CREDIT_PER_PAGE 10 /* what a guessed page costs; a page that is used earns 1 */
#define CREDIT_KEPT     (CLUSTER_PAGES * CREDIT_PER_PAGE) /* the most that outlasts a stream */
#define WATCH_EVERY     7 /* a prime, so that no common stride meets only the watched pages */

size_t range_count_unused(struct space *space, vaddr_t start, vaddr_t end);
void credit_settle(struct space *space, struct stream *stream);
bool credit_settle_if_used(struct space *space, struct stream *stream);
void credit_collect(struct space *space);
bool credit_is_paused(struct space *space);
