/* The working set follows from the gaps between uses of a page, with no need to simulate. */
#include "workingset.h"

#include <stdlib.h>

#include "../../common/tool.h"

uint32_t *working_set_sizes(const struct refstring *string, size_t window)
{
    uint32_t *sizes = array_new(string->length, sizeof(*sizes));
    uint32_t *uses = array_new(string->page_count, sizeof(*uses)); /* within the window */
    size_t size = 0;

    for (size_t time = 0; time < string->length; time++) {
        uint32_t entering = string->pages[time];

        if (uses[entering] == 0)
            size++;
        uses[entering]++;
        if (time >= window) {
            uint32_t leaving = string->pages[time - window];

            uses[leaving]--;
            if (uses[leaving] == 0)
                size--;
        }
        sizes[time] = size;
    }
    free(uses);
    return sizes;
}

/*
 * Each reference has a gap until the next use of its page, or until the end. It keeps the page in
 * the set for that gap or for the window, whichever is shorter, and saves the next use a fault if
 * the window spans the gap. So with the gaps counted by length, each window follows from the last.
 */
void working_set_faults(const struct refstring *string, const size_t frames[], size_t faults[],
                        size_t count)
{
    size_t length = string->length;
    struct {
        uint32_t all, before_a_use;
    } *gaps = array_new(length + 1, sizeof(*gaps));

    for (size_t time = 0; time < length; time++) {
        size_t gap = string->next_use[time] - time;

        gaps[gap].all++;
        if (string->next_use[time] < length)
            gaps[gap].before_a_use++;
    }

    size_t window = 0, longer_gaps = length, size_sum = 0, hits = 0;

    for (size_t i = 0; i < count; i++) {
        while (window < length && size_sum + longer_gaps <= frames[i] * length) {
            window++;
            size_sum += longer_gaps;
            longer_gaps -= gaps[window].all;
            hits += gaps[window].before_a_use;
        }
        faults[i] = length - hits;
    }
    free(gaps);
}
