/* The helpers of tool.h. */
#include "tool.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void message_print(const char *format, va_list args)
{
    fprintf(stderr, "%s: ", tool_name);
    vfprintf(stderr, format, args);
    fputc('\n', stderr);
}

void warn_user(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    message_print(format, args);
    va_end(args);
}

void fail(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    message_print(format, args);
    va_end(args);
    exit(2);
}

void output_finish(void)
{
    if (fflush(stdout) != 0 || ferror(stdout))
        fail("cannot write the output: %s", strerror(errno));
}

void *array_resize(void *array, size_t count, size_t size)
{
    void *resized = realloc(array, MAX(count, 1) * size);

    if (!resized)
        fail("out of memory");
    return resized;
}

void *array_new(size_t count, size_t size)
{
    return memset(array_resize(NULL, count, size), 0, count * size);
}

/* The array doubles whenever its count reaches a power of two, so it needs no capacity. */
void *array_make_room(void *array, size_t count, size_t size)
{
    return count & (count - 1) ? array : array_resize(array, 2 * count, size);
}
