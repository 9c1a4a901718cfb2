/*
 * The input is in one of three notations throughout:
 *
 *     7, 0, 1, 0x2f      numbers       # and comments
 *     A B C A            letters, as some textbooks name their pages
 *      S 1ffefff8,8      lackey's lines: Instruction, Load, Store or Modify; address; size
 *
 * Valgrind's own remarks, which begin with ==PID== or --PID--, are skipped.
 */
#include "parse.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "../common/tool.h"

#define ACCESS_MOST 4096 /* bytes; lackey's largest is 512 */
#define QUOTED_MOST 40   /* bytes of a word that a message repeats */

struct parser {
    struct references *references;
    struct parse_rules rules;
    struct parse_error *error;
};

void references_add(struct references *references, uint64_t value)
{
    references->values = array_make_room(references->values, references->count, sizeof(value));
    references->values[references->count++] = value;
}

void references_release(struct references *references)
{
    free(references->values);
    *references = (struct references){0};
}

static struct text text_after(struct text text, size_t skipped)
{
    return (struct text){text.start + skipped, text.length - skipped};
}

static bool text_begins(struct text text, const char *prefix)
{
    return text.length >= strlen(prefix) && memcmp(text.start, prefix, strlen(prefix)) == 0;
}

static bool has_hex_prefix(struct text word)
{
    return text_begins(word, "0x") || text_begins(word, "0X");
}

/* 16 for a character that is no digit. */
static unsigned digit_value(char c)
{
    if (c >= '0' && c <= '9')
        return c - '0';
    if (c >= 'a' && c <= 'f')
        return c - 'a' + 10;
    if (c >= 'A' && c <= 'F')
        return c - 'A' + 10;
    return 16;
}

bool number_parse(struct text word, unsigned base, uint64_t *number)
{
    uint64_t value = 0;

    if (has_hex_prefix(word)) {
        word = text_after(word, 2);
        base = 16;
    }
    for (size_t i = 0; i < word.length; i++) {
        unsigned digit = digit_value(word.start[i]);

        if (digit >= base || __builtin_mul_overflow(value, base, &value) ||
            __builtin_add_overflow(value, digit, &value))
            return false;
    }
    *number = value;
    return word.length > 0;
}

/* The length of the separator that the text begins with, or 0. Lists get pasted from anywhere. */
static size_t separator_length(struct text text)
{
    static const bool separates[UINT8_MAX + 1] = {
        [' '] = true, ['\t'] = true, ['\f'] = true, [','] = true, [';'] = true,
        ['|'] = true, ['"'] = true,  ['\''] = true, ['('] = true, [')'] = true,
        ['['] = true, [']'] = true,  ['{'] = true,  ['}'] = true,
    };

    if (separates[(unsigned char)text.start[0]])
        return 1;
    if (text_begins(text, "\xc2\xa0")) /* a no-break space */
        return 2;
    if (text_begins(text, "\xef\xbb\xbf")) /* a byte-order mark, where files were joined */
        return 3;
    return 0;
}

/* Takes the next word off the line. It is empty at the line's end, or at a comment. */
static struct text take_word(struct text *line)
{
    size_t length = 0;

    while (line->length > 0 && separator_length(*line) > 0)
        *line = text_after(*line, separator_length(*line));
    while (length < line->length && line->start[length] != '#' &&
           separator_length(text_after(*line, length)) == 0)
        length++;

    struct text word = {line->start, length};

    *line = text_after(*line, length);
    return word;
}

static bool refuse_word(struct parser *parser, struct text word, const char *reason)
{
    for (size_t i = 0; i < word.length; i++)
        if (!isprint((unsigned char)word.start[i]))
            return refuse(parser->error, "byte 0x%02x is not plain text",
                          (unsigned char)word.start[i]);
    return refuse(parser->error, "'%.*s' %s", (int)MIN(word.length, QUOTED_MOST), word.start,
                  reason);
}

/* Adds one reference, which `word` stands for. */
static bool accept(struct parser *parser, struct text word, enum notation notation, uint64_t value)
{
    static const char *const clashes[] = {
        [NOTATION_NUMBERS] = "follows numbers; do not mix numbers, letters and lackey's lines",
        [NOTATION_LETTERS] = "follows letters; do not mix numbers, letters and lackey's lines",
        [NOTATION_LACKEY] = "follows lackey's lines; --log-file keeps them from other output",
    };
    struct references *references = parser->references;

    if (references->count > 0 && references->notation != notation)
        return refuse_word(parser, word, clashes[references->notation]);
    if (value > UINT64_MAX >> (64 - parser->rules.address_bits))
        return refuse(parser->error, "%#llx does not fit in %u bits; see --address-bits",
                      (unsigned long long)value, parser->rules.address_bits);
    if (references->count == REFERENCES_MOST)
        return refuse(parser->error, "there are more than %d references", REFERENCES_MOST);
    references->notation = notation;
    references_add(references, value);
    return true;
}

static bool has_only_digits(struct text word, unsigned base)
{
    for (size_t i = 0; i < word.length; i++)
        if (digit_value(word.start[i]) >= base)
            return false;
    return word.length > 0;
}

/* Says why a word is no number. */
static bool refuse_number(struct parser *parser, struct text word, unsigned base)
{
    if (parser->references->notation == NOTATION_LACKEY)
        return refuse_word(parser, word, "is not lackey's; --log-file keeps other output apart");
    if (has_only_digits(word, base) ||
        (has_hex_prefix(word) && has_only_digits(text_after(word, 2), 16)))
        return refuse_word(parser, word, "does not fit in 64 bits");
    if (has_only_digits(word, 16))
        return refuse_word(parser, word, "is not decimal; write 0x before it, or give --hex");
    return refuse_word(parser, word, "is not a number such as 7 or 0x2f; a comment begins with #");
}

static bool parse_word(struct parser *parser, struct text word, bool ends_line)
{
    unsigned base = parser->rules.hexadecimal ? 16 : 10;
    uint64_t value;

    if (ends_line && word.length > 1 && word.start[word.length - 1] == '.')
        word.length--; /* the full stop of a textbook's sentence */
    if (number_parse(word, base, &value)) {
        if (base == 16 || has_hex_prefix(word))
            parser->references->has_hexadecimal = true;
        return accept(parser, word, NOTATION_NUMBERS, value);
    }
    if (word.length == 1 && isalpha((unsigned char)word.start[0]))
        return accept(parser, word, NOTATION_LETTERS, toupper((unsigned char)word.start[0]));
    return refuse_number(parser, word, base);
}

/* `line` is what follows the letter. */
static bool parse_lackey(struct parser *parser, struct text line)
{
    struct text word = take_word(&line);
    size_t page_size = parser->rules.page_size;
    uint64_t address, size;

    if (!number_parse(word, 16, &address) || !number_parse(take_word(&line), 10, &size) ||
        take_word(&line).length > 0)
        return refuse(parser->error, "expected lackey's 'KIND ADDRESS,SIZE', as in 'L 04a19de0,8'");
    if (size == 0 || size > ACCESS_MOST || address > UINT64_MAX - (size - 1))
        return refuse(parser->error, "there can be no access of %llu bytes at %#llx",
                      (unsigned long long)size, (unsigned long long)address);
    if (!accept(parser, word, NOTATION_LACKEY, address))
        return false;
    for (size_t next = page_size - address % page_size; next < size; next += page_size)
        if (!accept(parser, word, NOTATION_LACKEY, address + next))
            return false;
    return true;
}

/* Whether a line that begins with this word is lackey's. I, L, S and M may also name pages. */
static bool is_lackey(const struct parser *parser, struct text first, struct text rest)
{
    if (first.length != 1 || !first.start[0] || !strchr("ILSM", first.start[0]))
        return false;
    if (parser->references->notation == NOTATION_LACKEY)
        return true;

    struct text second = take_word(&rest), third = take_word(&rest);

    return (second.length > 1 && has_only_digits(second, 16)) || has_only_digits(third, 10);
}

static bool is_valgrind_remark(struct text word)
{
    bool marked = text_begins(word, "==") || text_begins(word, "--");

    return marked && word.length >= 5 && isdigit((unsigned char)word.start[2]) &&
           word.start[word.length - 1] == word.start[0];
}

/* A spreadsheet's #DIV/0! and the like would pass for a comment, and hide the rest of the line. */
static bool is_spreadsheet_error(struct text comment)
{
    static const char *const errors[] = {"#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"};

    for (size_t i = 0; comment.length > 0 && i < ARRAY_LEN(errors); i++)
        if (text_begins(comment, errors[i]))
            return true;
    return false;
}

static bool parse_line(struct parser *parser, struct text line)
{
    struct text word = take_word(&line);

    if (is_valgrind_remark(word))
        return true;
    if (is_lackey(parser, word, line))
        return parse_lackey(parser, line);
    while (word.length > 0) {
        struct text next = take_word(&line);

        if (!parse_word(parser, word, next.length == 0))
            return false;
        word = next;
    }
    if (is_spreadsheet_error(line))
        return refuse(parser->error, "a spreadsheet has left an error here in place of a number");
    return true;
}

bool references_parse(struct references *references, struct text text, struct parse_rules rules,
                      struct parse_error *error)
{
    struct parser parser = {references, rules, error};
    struct text line;

    *references = (struct references){0};
    *error = (struct parse_error){0};
    while (text_take_line(&text, &line)) {
        error->line++;
        if (!parse_line(&parser, line)) {
            references_release(references);
            return false;
        }
    }
    return true;
}
