/* Kernel messages. A line is sent whole, so that those of different harts do not mix. */
#include "base/print.h"

#include "base/bootargs.h"
#include "base/uart.h"

struct line_sink {
    struct sink sink;
    size_t length;
    char text[200];
};

static void line_put(struct sink *sink, char c)
{
    struct line_sink *line = container_of(sink, struct line_sink, sink);

    if (line->length + 2 > sizeof(line->text)) {
        uart_write(line->text, line->length);
        line->length = 0;
    }
    if (c == '\n')
        line->text[line->length++] = '\r';
    line->text[line->length++] = c;
}

static void print_line(const char *prefix, const char *format, va_list args)
{
    struct line_sink line = {.sink = {line_put}};

    sink_printf(&line.sink, "%s", prefix);
    sink_vprintf(&line.sink, format, args);
    uart_write(line.text, line.length);
}

void kprintf(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    print_line("", format, args);
    va_end(args);
}

/* A line of the boot banner, which BOOTARGS=quiet leaves out. */
void banner(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    if (!bootarg_present("quiet"))
        print_line("octavo: ", format, args);
    va_end(args);
}
