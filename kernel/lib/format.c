/* Turns a format string and its arguments into characters. */
#include "lib/format.h"

#include "lib/string.h"
#include "lib/symbols.h"

/* What stands between a % and its conversion letter. */
struct field {
    bool left, zeros, prefix, wide;
    size_t width, precision;
};

static void put_repeated(struct sink *sink, char c, size_t count)
{
    while (count--)
        sink->put(sink, c);
}

static void put_field(struct sink *sink, const struct field *field, const char *prefix,
                      const char *text, size_t length)
{
    size_t used = strlen(prefix) + length;
    size_t padding = field->width > used ? field->width - used : 0;

    if (!field->left && !field->zeros)
        put_repeated(sink, ' ', padding);
    while (*prefix)
        sink->put(sink, *prefix++);
    if (!field->left && field->zeros)
        put_repeated(sink, '0', padding);
    for (size_t i = 0; i < length; i++)
        sink->put(sink, text[i]);
    if (field->left)
        put_repeated(sink, ' ', padding);
}

static void put_number(struct sink *sink, const struct field *field, const char *prefix,
                       uint64_t number, unsigned base)
{
    char digits[22]; /* 2^64 in octal */
    size_t start = sizeof(digits);

    do {
        digits[--start] = "0123456789abcdef"[number % base];
        number /= base;
    } while (number);
    put_field(sink, field, prefix, digits + start, sizeof(digits) - start);
}

/* A return address stands for the call before it: a new line, or function, may start there. */
static void put_code_address(struct sink *sink, vaddr_t address, bool is_return_address)
{
    size_t back = is_return_address ? 1 : 0, offset;
    const char *name = symbol_find(address - back, &offset);

    if (!name) {
        sink_printf(sink, "%#lx", address);
        return;
    }
    sink_printf(sink, "%s+%#zx", name, offset + back);
    lines_print(sink, address - back);
}

static size_t parse_count(const char **format, va_list *args)
{
    uint64_t count = 0;
    const char *rest = string_to_number(*format, &count);

    if (rest) {
        *format = rest;
    } else if (**format == '*') {
        count = va_arg(*args, unsigned);
        ++*format;
    }
    return count;
}

static struct field parse_field(const char **format, va_list *args)
{
    struct field field = {.precision = SIZE_MAX};

    for (; **format == '-' || **format == '0' || **format == '#'; ++*format) {
        field.left |= **format == '-';
        field.zeros |= **format == '0';
        field.prefix |= **format == '#';
    }
    field.width = parse_count(format, args);
    if (**format == '.') {
        ++*format;
        field.precision = parse_count(format, args);
    }
    for (; **format == 'l' || **format == 'z'; ++*format)
        field.wide = true;
    return field;
}

/* Prints the conversion that starts after a %, and returns its last character. */
static const char *put_conversion(struct sink *sink, const char *format, va_list *args)
{
    struct field field = parse_field(&format, args);
    char letter = *format;

    if (letter == 'd') {
        int64_t n = field.wide ? va_arg(*args, int64_t) : va_arg(*args, int);

        put_number(sink, &field, n < 0 ? "-" : "", n < 0 ? -(uint64_t)n : (uint64_t)n, 10);
    } else if (letter == 'u' || letter == 'x' || letter == 'o') {
        uint64_t n = field.wide ? va_arg(*args, uint64_t) : va_arg(*args, unsigned);
        unsigned base = letter == 'u' ? 10 : letter == 'x' ? 16 : 8;

        put_number(sink, &field, field.prefix && base == 16 ? "0x" : "", n, base);
    } else if (letter == 'p' && (format[1] == 'S' || format[1] == 'I')) {
        put_code_address(sink, (vaddr_t)va_arg(*args, void *), format[1] == 'S');
        format++;
    } else if (letter == 'p') {
        put_number(sink, &field, "0x", (vaddr_t)va_arg(*args, void *), 16);
    } else if (letter == 's') {
        const char *text = va_arg(*args, const char *);

        put_field(sink, &field, "", text, strnlen(text, field.precision));
    } else {
        char c = letter == 'c' ? (char)va_arg(*args, int) : letter;

        put_field(sink, &field, "", &c, 1);
    }
    return format;
}

void sink_vprintf(struct sink *sink, const char *format, va_list args)
{
    va_list remaining;

    va_copy(remaining, args);
    for (; *format; format++) {
        if (*format == '%' && format[1])
            format = put_conversion(sink, format + 1, &remaining);
        else
            sink->put(sink, *format);
    }
    va_end(remaining);
}

void sink_printf(struct sink *sink, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    sink_vprintf(sink, format, args);
    va_end(args);
}

struct buffer_sink {
    struct sink sink;
    char *at, *last;
};

static void buffer_put(struct sink *sink, char c)
{
    struct buffer_sink *buffer = container_of(sink, struct buffer_sink, sink);

    if (buffer->at < buffer->last)
        *buffer->at++ = c;
}

/* Formats as much as fits in `room` bytes, with the terminator. Returns the length stored. */
size_t ksnprintf(char *buffer, size_t room, const char *format, ...)
{
    struct buffer_sink out = {{buffer_put}, buffer, buffer + room - 1};
    va_list args;

    va_start(args, format);
    sink_vprintf(&out.sink, format, args);
    va_end(args);
    *out.at = '\0';
    return out.at - buffer;
}
