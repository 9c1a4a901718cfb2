/* alloclab's parser. Any bytes give a trace that makes sense, or an error that names a line. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "../../tools/alloclab/parse.h"
#include "../../tools/common/size.h"
#include "../../tools/common/tool.h"

const char tool_name[] = "trace";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_sense(const struct trace *trace)
{
    bool *freed = array_new(trace->request_count, sizeof(*freed));
    size_t allocated = 0;

    for (size_t i = 0; i < trace->operation_count; i++) {
        struct operation operation = trace->operations[i];
        size_t size = trace->requests[operation.request].size;

        assert(size > 0 && size <= SIZE_MOST);
        assert(operation.is_free ? operation.request < allocated : operation.request == allocated);
        assert(!freed[operation.request]);
        freed[operation.request] = operation.is_free;
        allocated += !operation.is_free;
    }
    assert(allocated == trace->request_count);
    free(freed);
}

/* Written out and read again, it is the same trace. */
static void check_round_trip(const struct trace *trace)
{
    struct parse_error error;
    struct trace again;
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);

    trace_write(trace, out);
    fclose(out);

    bool good = trace_parse(&again, text, length, &error);

    assert(good && again.operation_count == trace->operation_count);
    for (size_t i = 0; i < again.operation_count; i++)
        assert(again.operations[i].request == trace->operations[i].request);
    for (size_t i = 0; i < again.request_count; i++)
        assert(again.requests[i].size == trace->requests[i].size);
    trace_release(&again);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct parse_error error;
    struct trace trace;

    if (trace_parse(&trace, (const char *)data, size, &error)) {
        check_sense(&trace);
        check_round_trip(&trace);
        trace_release(&trace);
    } else {
        assert(error.line >= 1 && error.line <= size && strlen(error.message) > 0);
    }
    return 0;
}
