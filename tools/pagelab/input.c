/* One operand is a file if there is such a file. Otherwise the operands are the references. */
#include "input.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../common/tool.h"

/* The file to read, or NULL if the references are on the command line. */
static const char *input_path(const struct options *options, struct parse_rules rules)
{
    if (options->operand_count == 0)
        return "-";

    const char *first = options->operands[0];
    struct references references;
    struct parse_error error;
    bool reads_well = references_parse(&references, text_open(first, strlen(first)), rules, &error);
    bool exists = strcmp(first, "-") == 0 || access(first, F_OK) == 0;

    references_release(&references);
    if (options->operand_count > 1) {
        if (exists && !reads_well)
            fail("give one file, or the references themselves");
        return NULL;
    }

    /* A word that is neither is more likely a mistyped name, unless it is a list or a number. */
    bool is_list = strpbrk(first, ", ") && !strchr(first, '/');
    bool is_number = first[strspn(first, "0123456789abcdefABCDEFx")] == '\0';

    if (exists || !(reads_well || is_list || is_number))
        return first;
    return NULL;
}

static char *operands_join(const struct options *options, size_t *length)
{
    char *text;
    FILE *out = open_memstream(&text, length);

    if (!out)
        fail("out of memory");
    for (size_t i = 0; i < options->operand_count; i++)
        fprintf(out, "%s ", options->operands[i]);
    fclose(out);
    return text;
}

struct references input_read(const struct options *options, unsigned address_bits)
{
    struct parse_rules rules = {options->hexadecimal, address_bits, DEFAULT_PAGE_SIZE};
    struct references references;
    struct parse_error error;
    size_t length;

    if (options->page_size)
        rules.page_size = options->page_size;

    const char *path = input_path(options, rules), *name = path ? path : "command line";

    if (path && strcmp(path, "-") == 0) {
        name = "standard input";
        if (isatty(STDIN_FILENO))
            warn_user("type the references, then Enter and Ctrl-D");
    }

    char *text = path ? file_read(path, &length) : operands_join(options, &length);

    if (!references_parse(&references, text_open(text, length), rules, &error))
        fail("%s:%zu: %s", name, error.line, error.message);
    if (references.count == 0 && length > 0 && text[0] == '=')
        fail("%s: there are no references; lackey needs --trace-mem=yes", name);
    if (references.count == 0)
        fail("%s: there are no references; give some, or --generate", name);
    free(text);
    return references;
}
