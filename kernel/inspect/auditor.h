/* What the two halves of vmcheck share: audit.c, for memory in use, and auditfree.c. */
#pragma once

#include "mm/frames/page.h"

struct audit {
    int slot_strikes, table_strikes; /* see total_is_leaked; all else is for one round */

    bool first_round, last_round;
    int change;   /* -1 on the first walk, and +1 on the second, which reports nothing */
    int problems; /* that are certain */
    int suspects;
    long slot_references;
    size_t tables, kernel_pages, free_blocks, pcp_pages;
    size_t listed_blocks, listed_pcp_pages; /* the same two, by the lists */
    const struct page *culprit;             /* the first frame with a problem, or NULL */
    const struct page *stray_table;         /* one that no PTE leads to */
    size_t dead_spaces; /* objects that last only as long as some page stays in memory */
    size_t length;
    char text[1792];
};

PRINTF_LIKE(2) void audit_problem(struct audit *audit, const char *format, ...);
void audit_free_lists(struct audit *audit);
void audit_poison(struct audit *audit);
