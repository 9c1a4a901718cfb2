/*
 * Read-ahead. A request to the disk costs much the same for one page as for many. So after a miss
 * in the page cache has been served, the pages that follow it are read too, in one request. A miss
 * just after the last pages that were read ahead reads twice as far, up to a cluster.
 */
#include "mm/frames/extra/batch.h"
#include "mm/pages/backing.h"

#define SEQUENTIAL_LEAST 4

/* How many pages a miss should bring in, its own included. */
static size_t window_size(struct backing *backing, uint32_t missed, size_t wanted)
{
    spin_lock(&backing->lock);

    /* The last read may have stopped short, for lack of memory. */
    if (backing->kind == PAGE_FILE && backing->next_index - missed <= backing->read_ahead)
        wanted = MAX(wanted, MAX(2 * backing->read_ahead, SEQUENTIAL_LEAST));
    wanted = MIN(wanted, CLUSTER_PAGES);
    backing->read_ahead = wanted;
    backing->next_index = missed + wanted;
    spin_unlock(&backing->lock);
    return wanted;
}

/*
 * The page at `missed` has just been read, by somebody who expects to want `wanted` pages from
 * there on. Reads the others, up to the first that is cached. An error is for whoever uses them.
 */
void read_ahead(struct backing *backing, uint32_t missed, size_t wanted)
{
    struct page *pages[CLUSTER_PAGES];
    int count = 0;

    if (!ahead_enabled)
        return;

    uint64_t end = MIN(missed + window_size(backing, missed, wanted), BIT(32));

    for (uint64_t index = missed + 1UL; index < end && backing_covers(backing, index); index++) {
        if (pagecache_add(backing, index, ALLOC_SPARE, &pages[count]) < 0)
            break;
        count++;
    }
    if (count > 0)
        pagecache_read(backing, pages, count);
    pages_put(pages, count);
}
