/* Naming the lines that have leaked, from /proc/allocsites. Only the debug build has that file. */
#pragma once

/* Remembers how much each line holds. Call it just after an audit, which empties the caches. */
void sites_mark(void);

/* Prints the lines that hold more than at the mark, if there is one, and makes a new mark. */
void sites_print_growth(void);
