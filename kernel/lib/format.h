/*
 * printf-style formatting: %d %u %x %o (with l or z), %s, %c, %p and %%; the flags - 0 #; a
 * width and a string precision, either of which may be *. %pS prints a call's site, given
 * its return address, as `function+offset (file.c:line)`; %pI does the same for an instruction.
 */
#pragma once

#include <stdarg.h>

#include "lib/types.h"

#define PRINTF_LIKE(n) __attribute__((format(printf, n, (n) + 1)))

/* Where characters go. Embed one in a larger structure to give `put` some state. */
struct sink {
    void (*put)(struct sink *sink, char c);
};

void sink_vprintf(struct sink *sink, const char *format, va_list args);
void sink_printf(struct sink *sink, const char *format, ...) PRINTF_LIKE(2);
size_t ksnprintf(char *buffer, size_t room, const char *format, ...) PRINTF_LIKE(3);
