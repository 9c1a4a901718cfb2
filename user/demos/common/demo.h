/* What the demonstrations share. docs/replay.md says how to record them. */
#pragma once

#include "user/octavo.h"

/* Lets the parent get as far as waiting, or its faults would turn up among the caller's. */
void parent_settle(void);

/* Call this first. It takes the faults that captions would cause, before the story begins. */
void captions_prepare(void);

/*
 * Prints a caption, and puts it in the recording if one is being made. It may begin with hints for
 * the page, as in "[view=table&address=0x1000] ".
 */
void caption(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* New anonymous memory, which faults a page at a time. It exits if there is none. */
char *pages_map(size_t count);

/* Stores to each page. */
void pages_touch(char *start, size_t count);

/* Like fork, but exits on failure. */
int fork_or_exit(void);
