/*
 * Three kinds of line make a trace:
 *
 *     alloc NAME SIZE
 *     free NAME
 *     SEQUENCE HART PID EVENT 0xWHERE AMOUNT        as mmtrace prints them
 *
 * A typed trace has to make sense. A recording begins in the middle of things and may have gaps,
 * so it is made to: a free of something unknown is skipped, and a missing free is supplied.
 */
#include "parse.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "../common/size.h"
#include "../common/tool.h"
#include "arch/cpu.h"
#include "mm/frames/page.h"

#define LINE_MOST  200 /* bytes, before any comment */
#define WORDS_MOST 7
#define NO_REQUEST SIZE_MAX

/* What a name stands for now. A name stays in the table once it has been seen. */
struct binding {
    char name[NAME_MOST + 1];
    size_t request;
};

struct parser {
    struct trace *trace;
    struct parse_error *error;
    struct binding *bindings; /* a hash table, at most half full */
    size_t binding_count, binding_room;
};

/* The name's place in the table, or the empty place where it belongs. */
static struct binding *binding_place(const struct parser *parser, const char *name)
{
    uint64_t hash = 0;

    for (const char *at = name; *at; at++)
        hash = (hash + (unsigned char)*at) * 0x9e3779b97f4a7c15;
    for (size_t i = hash >> 32;; i++) {
        struct binding *binding = &parser->bindings[i % parser->binding_room];

        if (!binding->name[0] || strcmp(binding->name, name) == 0)
            return binding;
    }
}

static void bindings_grow(struct parser *parser)
{
    struct binding *old = parser->bindings;
    size_t old_room = parser->binding_room;

    parser->binding_room = MAX(2 * old_room, 16);
    parser->bindings = array_new(parser->binding_room, sizeof(*old));
    for (size_t i = 0; i < old_room; i++)
        if (old[i].name[0])
            *binding_place(parser, old[i].name) = old[i];
    free(old);
}

/* Good until the next call. */
static struct binding *binding_for(struct parser *parser, const char *name)
{
    if (2 * parser->binding_count >= parser->binding_room)
        bindings_grow(parser);

    struct binding *binding = binding_place(parser, name);

    if (!binding->name[0]) {
        snprintf(binding->name, sizeof(binding->name), "%s", name);
        binding->request = NO_REQUEST;
        parser->binding_count++;
    }
    return binding;
}

/* Frees what the name stands for, if anything, and then allocates `size` unless that is 0. */
static void rebind(struct parser *parser, struct binding *binding, size_t size, int cpu)
{
    if (binding->request != NO_REQUEST)
        trace_add_free(parser->trace, binding->request, cpu);
    binding->request = size ? trace_add_alloc(parser->trace, binding->name, size, cpu) : NO_REQUEST;
}

static bool name_is_good(const char *name)
{
    for (const char *at = name; *at; at++)
        if (!isalnum((unsigned char)*at) && !strchr("_-.", *at))
            return false;
    return strlen(name) <= NAME_MOST;
}

static bool parse_typed(struct parser *parser, char *const words[], size_t count, bool is_alloc)
{
    if (count != (is_alloc ? 3 : 2))
        return refuse(parser->error, "expected '%s'", is_alloc ? "alloc NAME SIZE" : "free NAME");
    if (!name_is_good(words[1]))
        return refuse(parser->error,
                      "'%.40s' is not a name: use up to %d letters, digits, _ - and .", words[1],
                      NAME_MOST);

    struct binding *binding = binding_for(parser, words[1]);
    size_t size = is_alloc ? size_parse(words[2]) : 0;

    if (is_alloc && size == 0)
        return refuse(parser->error, "'%.40s' is not a size from 1 to 4G, such as 100 or 9K",
                      words[2]);
    if (is_alloc != (binding->request == NO_REQUEST))
        return refuse(parser->error, "%s is %s allocated", words[1], is_alloc ? "already" : "not");
    rebind(parser, binding, size, 0);
    return true;
}

static struct binding *recorded_binding(struct parser *parser, const char *kind, uint64_t where)
{
    char name[NAME_MOST + 1];

    snprintf(name, sizeof(name), "%s-%llx", kind, (unsigned long long)where);
    return binding_for(parser, name);
}

/*
 * A recording shows both a slab's pages and the objects within them. Replaying both would count
 * that memory twice, so the pages get size 0, and drop_slabs removes them.
 */
static void mark_slab(struct parser *parser, vaddr_t object)
{
    pfn_t pfn = (object - DIRECT_MAP) >> PAGE_SHIFT;

    for (unsigned order = 0; order <= MAX_ORDER; order++) {
        size_t request = recorded_binding(parser, "frame", ALIGN_DOWN(pfn, BIT(order)))->request;

        if (request != NO_REQUEST && parser->trace->requests[request].size == PAGE_SIZE << order)
            parser->trace->requests[request].size = 0;
    }
}

static void drop_slabs(struct trace *trace)
{
    struct trace kept = {.lost = trace->lost};
    size_t *renumbered = array_new(trace->request_count, sizeof(*renumbered));

    for (size_t i = 0; i < trace->operation_count; i++) {
        struct operation step = trace->operations[i];
        const struct request *request = &trace->requests[step.request];

        if (request->size > 0 && step.is_free)
            trace_add_free(&kept, renumbered[step.request], step.cpu);
        else if (request->size > 0)
            renumbered[step.request] =
                trace_add_alloc(&kept, request->name, request->size, step.cpu);
    }
    free(renumbered);
    trace_release(trace);
    *trace = kept;
}

static bool number_parse(const char *word, int base, uint64_t *number)
{
    char *end;

    *number = strtoull(word, &end, base);
    return isdigit((unsigned char)*word) && !*end;
}

static bool parse_recorded(struct parser *parser, char *const words[], size_t count)
{
    uint64_t ignored, hart, where, amount;

    if (count != 6 || !number_parse(words[0], 10, &ignored) || !number_parse(words[1], 10, &hart) ||
        !number_parse(words[2], 10, &ignored) || !number_parse(words[4], 16, &where) ||
        !number_parse(words[5], 10, &amount))
        return refuse(parser->error, "expected mmtrace's 'SEQUENCE HART PID EVENT 0xWHERE AMOUNT'");

    const char *event = words[3];
    int cpu = hart % MAX_CPUS;

    if (strcmp(event, "alloc_pages") == 0) {
        if (amount > MAX_ORDER)
            return refuse(parser->error, "order %s is above the largest, %d", words[5], MAX_ORDER);
        rebind(parser, recorded_binding(parser, "frame", where), PAGE_SIZE << amount, cpu);
    } else if (strcmp(event, "slab_alloc") == 0) {
        if (amount == 0 || amount > SIZE_MOST)
            return refuse(parser->error, "%s is not the size of an object", words[5]);
        mark_slab(parser, where);
        rebind(parser, recorded_binding(parser, "object", where), amount, cpu);
    } else if (strcmp(event, "free_pages") == 0) {
        rebind(parser, recorded_binding(parser, "frame", where), 0, cpu);
    } else if (strcmp(event, "slab_free") == 0) {
        rebind(parser, recorded_binding(parser, "object", where), 0, cpu);
    }
    return true;
}

static bool parse_words(struct parser *parser, char *line)
{
    char *words[WORDS_MOST];
    size_t count = 0;

    for (char *word = strtok(line, " \t"); word && count < WORDS_MOST; word = strtok(NULL, " \t"))
        words[count++] = word;
    if (count == 0)
        return true;
    if (isdigit((unsigned char)words[0][0]))
        return parse_recorded(parser, words, count);
    if (strcmp(words[0], "alloc") != 0 && strcmp(words[0], "free") != 0)
        return refuse(parser->error, "'%.40s' is neither alloc, free nor an event from mmtrace",
                      words[0]);
    return parse_typed(parser, words, count, words[0][0] == 'a');
}

/* mmtrace reports an overflow of its ring in a comment. */
static void parse_comment(struct parser *parser, const char *text, size_t length)
{
    static const char lost[] = "# lost ";
    char copy[32];
    uint64_t count;

    snprintf(copy, sizeof(copy), "%.*s", (int)MIN(length, sizeof(copy)), text);
    if (strncmp(copy, lost, strlen(lost)) == 0 && number_parse(copy + strlen(lost), 10, &count))
        parser->trace->lost += count;
}

static bool parse_line(struct parser *parser, const char *text, size_t length)
{
    char line[LINE_MOST + 1];
    size_t used = 0;

    for (; used < length && text[used] != '#'; used++) {
        if (!isprint((unsigned char)text[used]) && text[used] != '\t')
            return refuse(parser->error, "byte %#x is not plain text", (unsigned char)text[used]);
        if (used == LINE_MOST)
            return refuse(parser->error, "the line is longer than %d bytes", LINE_MOST);
        line[used] = text[used];
    }
    line[used] = '\0';
    parse_comment(parser, text, length);
    return parse_words(parser, line);
}

bool trace_parse(struct trace *trace, const char *text, size_t length, struct parse_error *error)
{
    struct parser parser = {.trace = trace, .error = error};
    struct text rest = text_open(text, length), line;
    bool good = true;

    *trace = (struct trace){0};
    *error = (struct parse_error){0};
    while (good && text_take_line(&rest, &line)) {
        error->line++;
        good = parse_line(&parser, line.start, line.length);
    }
    free(parser.bindings);
    if (good)
        drop_slabs(trace);
    else
        trace_release(trace);
    return good;
}
