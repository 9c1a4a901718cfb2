/* Files of text, however an editor has saved them. */
#include "text.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "tool.h"

#define NO_BREAK_SPACE 0xa0

/*
 * Windows saves "Unicode" text as UTF-16, behind a byte-order mark. This rewrites such a text with
 * a byte for each character, and gives its length. Beyond ASCII, only comments have any need.
 */
static size_t narrow_utf16(char *text, size_t length)
{
    bool little_endian = length >= 2 && memcmp(text, "\xff\xfe", 2) == 0;
    bool big_endian = length >= 2 && memcmp(text, "\xfe\xff", 2) == 0;
    size_t narrowed = 0;

    if (!(little_endian || big_endian) || length % 2 != 0)
        return length;
    for (size_t i = 2; i < length; i += 2) {
        unsigned char low = text[i + big_endian], high = text[i + little_endian];

        if (high == 0 && low == NO_BREAK_SPACE)
            text[narrowed++] = ' ';
        else
            text[narrowed++] = high == 0 ? low : '?';
    }
    return narrowed;
}

char *file_read(const char *path, size_t *length)
{
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rb");
    char *text = NULL;

    *length = 0;
    for (size_t room = 64 * KiB; file && !feof(file) && !ferror(file); room *= 2) {
        if (room > GiB)
            fail("%s: a trace must be shorter than 1G", path);
        text = array_resize(text, room, 1);
        *length += fread(text + *length, 1, room - *length, file);
    }
    if (!file || ferror(file))
        fail("%s: %s", path, strerror(errno));
    fclose(file);
    *length = narrow_utf16(text, *length);
    return text;
}

struct text text_open(const char *start, size_t length)
{
    if (length >= 3 && memcmp(start, "\xef\xbb\xbf", 3) == 0)
        return (struct text){start + 3, length - 3};
    return (struct text){start, length};
}

bool text_take_line(struct text *rest, struct text *line)
{
    size_t end = 0;

    if (rest->length == 0)
        return false;
    while (end < rest->length && rest->start[end] != '\n' && rest->start[end] != '\r')
        end++;
    *line = (struct text){rest->start, end};

    bool crlf = end + 1 < rest->length && memcmp(rest->start + end, "\r\n", 2) == 0;
    size_t taken = MIN(end + (crlf ? 2 : 1), rest->length);

    rest->start += taken;
    rest->length -= taken;
    return true;
}

bool refuse(struct parse_error *error, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    vsnprintf(error->message, sizeof(error->message), format, args);
    va_end(args);
    return false;
}
