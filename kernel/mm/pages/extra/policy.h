/* Replacement policies: which page should go? */
#pragma once

#include "mm/frames/page.h"

/* Times that reclaim goes round a pool before it overrules the policy; see pgoverrule. */
#define TURNS_ASKING 3

struct policy {
    const char *name; /* for BOOTARGS=policy=NAME */

    /* `referenced` says whether the page was used since the policy was last asked about it. */
    bool (*evicts)(struct page *page, bool referenced);

    /* May be NULL. The page has just come into memory, and its word is 0. It must take no lock. */
    void (*arrives)(struct page *page);
};

extern const struct policy policies[]; /* the first is the default */
extern const int policy_count;
extern const struct policy *policy;

void policy_init(void);

static inline void policy_arrives(struct page *page)
{
    if (unlikely(policy->arrives))
        policy->arrives(page);
}

/* Each page has 16 bits for the policy's own use: the upper half of its flags. */
#define POLICY_WORD_SHIFT 16
#define POLICY_WORD_MASK  (0xffffU << POLICY_WORD_SHIFT)

static inline uint16_t policy_word(const struct page *page)
{
    return load_once(&page->flags) >> POLICY_WORD_SHIFT;
}

static inline void policy_set_word(struct page *page, uint16_t word)
{
    page_clear(page, POLICY_WORD_MASK);
    page_set(page, (uint32_t)word << POLICY_WORD_SHIFT);
}
