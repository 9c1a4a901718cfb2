/* Zeroing many frames at a time. */
#include "arch/extra/zero.h"

#include "base/machine.h"
#include "mm/frames/extra/batch.h"

/* Zeroes consecutive frames, in the quickest way that the harts have and the sanitizer can check.
 */
void zero_page_run(struct page *first, size_t count)
{
    size_t block_size = DEBUG ? 0 : machine.zero_block_size;
    char *start = page_address(first), *end = start + count * PAGE_SIZE;

    if (block_size > 0) {
        zero_blocks(start, end, block_size);
        return;
    }
    for (; start < end; start += PAGE_SIZE)
        page_fill(start, 0);
}
