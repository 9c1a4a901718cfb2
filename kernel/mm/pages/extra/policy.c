/*
 * Replacement policies. Reclaim shows the policy the oldest pages of the inactive list, and, if
 * that list is short or evicted pages are coming back, those of the active one. A page that the
 * policy keeps becomes the newest of the list that its PAGE_ACTIVE flag then names.
 *
 * To try a policy of your own, write one such function, add it to the table, and boot with
 * BOOTARGS=policy=NAME. `policybench` counts the major faults that it causes, and pagelab runs it
 * on the host. docs/book/C-policies.md has an example.
 */
#include "mm/pages/extra/policy.h"

#include "base/bootargs.h"

/* First in, first out: age alone decides. */
static bool fifo_evicts(struct page *page, bool referenced)
{
    return true;
}

/* The clock: a page that was used gets another turn round the list. */
static bool clock_evicts(struct page *page, bool referenced)
{
    return !referenced;
}

/*
 * Two lists. Every page is used once, just after it arrives, so that proves nothing. A page that
 * is used again, by a second read() or on its second turn, becomes active, and pages that are only
 * streamed through never compete with it.
 */
static bool twolist_evicts(struct page *page, bool referenced)
{
    if (page_test(page, PAGE_ACTIVE)) {
        if (!referenced) {
            page_clear(page, PAGE_ACTIVE);
            COUNT(pgdeactivate);
        }
        return false;
    }
    if (referenced && (page_set(page, PAGE_SEEN) & PAGE_SEEN)) {
        page_set(page, PAGE_ACTIVE);
        COUNT(pgactivate);
    }
    return !referenced;
}

const struct policy policies[] = {
    {"twolist", twolist_evicts, NULL},
    {"clock", clock_evicts, NULL},
    {"fifo", fifo_evicts, NULL},
};
const int policy_count = ARRAY_LEN(policies);
const struct policy *policy = policies;

void policy_init(void)
{
    const char *names[ARRAY_LEN(policies)];

    for (int i = 0; i < policy_count; i++)
        names[i] = policies[i].name;
    policy = &policies[bootarg_choice("policy", names, policy_count, 0)];
}
