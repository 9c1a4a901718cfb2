/* Input that people typed: reading it whole, taking it line by line, and saying what is wrong. */
#pragma once

#include "lib/types.h"

/* Any bytes, with no terminator. */
struct text {
    const char *start;
    size_t length;
};

struct parse_error {
    size_t line; /* from 1 */
    char message[200];
};

/* Reads a file, or standard input for "-", or else fails. The caller frees the result. */
char *file_read(const char *path, size_t *length);

/* The text without its byte-order mark, if it has one. */
struct text text_open(const char *start, size_t length);

/* Takes the next line off *rest, without its LF, CRLF or CR. False if none is left. */
bool text_take_line(struct text *rest, struct text *line);

/* Sets the error's message, and returns false. */
bool refuse(struct parse_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
