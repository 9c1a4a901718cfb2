/* The disk that a recording is written to. Its user holds a lock for all but open and close. */
#pragma once

#include "lib/format.h"

int tape_open(void);
void tape_printf(const char *format, ...) PRINTF_LIKE(1);
void tape_end_with_text(const char *text);
int tape_flush(void);
void tape_close(void);
