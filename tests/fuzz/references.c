/* pagelab's parser. Any bytes give references that make sense, or an error that names a line. */
#include <assert.h>
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../../tools/common/tool.h"
#include "../../tools/pagelab/parse.h"

const char tool_name[] = "references";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Written out as numbers and read again, they are the same. */
static void check_round_trip(const struct references *references, struct parse_rules rules)
{
    struct parse_error error;
    struct references again;
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);

    for (size_t i = 0; i < references->count; i++)
        fprintf(out, "0x%" PRIx64 "%s", references->values[i], i % 3 ? ", " : "\r\n");
    fclose(out);

    bool good = references_parse(&again, text_open(text, length), rules, &error);

    assert(good && again.count == references->count);
    for (size_t i = 0; i < again.count; i++)
        assert(again.values[i] == references->values[i]);
    references_release(&again);
    free(text);
}

static void check(const uint8_t *data, size_t size, struct parse_rules rules)
{
    struct parse_error error;
    struct references references;

    if (!references_parse(&references, text_open((const char *)data, size), rules, &error)) {
        assert(error.line >= 1 && error.line <= size && error.message[0] && references.count == 0);
        for (const char *at = error.message; *at; at++)
            assert(isprint((unsigned char)*at));
        return;
    }
    assert((references.count == 0) == (references.notation == NOTATION_NONE));
    for (size_t i = 0; i < references.count; i++) {
        assert(rules.address_bits == 64 || references.values[i] < BIT(rules.address_bits));
        assert(references.notation != NOTATION_LETTERS || isupper(references.values[i]));
    }
    check_round_trip(&references, rules);
    references_release(&references);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    check(data, size, (struct parse_rules){false, 64, 4096});
    check(data, size, (struct parse_rules){true, 39, 100});
    return 0;
}
