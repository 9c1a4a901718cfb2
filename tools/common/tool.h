/* What alloclab and pagelab both stand on: errors, and the tool's own memory. */
#pragma once

#include "lib/types.h"

/* Each tool defines this. It begins every message. */
extern const char tool_name[];

/* Both print the message on standard error. The second then exits with status 2. */
void warn_user(const char *format, ...) __attribute__((format(printf, 1, 2)));
NORETURN void fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Fails unless all that was printed has been written. */
void output_finish(void);

/* Like realloc for an array, but it cannot fail. array_new zeroes. */
void *array_resize(void *array, size_t count, size_t size);
void *array_new(size_t count, size_t size);

/* Makes room for one more element, in an array that has only ever grown by this function. */
void *array_make_room(void *array, size_t count, size_t size);
