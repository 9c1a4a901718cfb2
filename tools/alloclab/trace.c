/* Building a trace, and writing it out in the form that people type. */
#include "trace.h"

#include <stdlib.h>

#include "../common/size.h"
#include "../common/tool.h"

static void operation_add(struct trace *trace, struct operation operation)
{
    trace->operations =
        array_make_room(trace->operations, trace->operation_count, sizeof(operation));
    trace->operations[trace->operation_count++] = operation;
}

size_t trace_add_alloc(struct trace *trace, const char *name, size_t size, int cpu)
{
    struct request request = {.size = size};

    snprintf(request.name, sizeof(request.name), "%s", name);
    trace->requests = array_make_room(trace->requests, trace->request_count, sizeof(request));
    trace->requests[trace->request_count] = request;
    operation_add(trace, (struct operation){trace->request_count, false, cpu});
    return trace->request_count++;
}

void trace_add_free(struct trace *trace, size_t request, int cpu)
{
    operation_add(trace, (struct operation){request, true, cpu});
}

void trace_write(const struct trace *trace, FILE *out)
{
    for (size_t i = 0; i < trace->operation_count; i++) {
        const struct request *request = &trace->requests[trace->operations[i].request];

        if (trace->operations[i].is_free)
            fprintf(out, "free %s\n", request->name);
        else
            fprintf(out, "alloc %s %s\n", request->name, size_format(request->size).text);
    }
}

void trace_release(struct trace *trace)
{
    free(trace->requests);
    free(trace->operations);
    *trace = (struct trace){0};
}

size_t trace_smallest(const struct trace *trace)
{
    size_t size = SIZE_MAX;

    for (size_t i = 0; i < trace->request_count; i++)
        size = MIN(size, trace->requests[i].size);
    return size;
}

size_t trace_largest(const struct trace *trace)
{
    size_t size = 0;

    for (size_t i = 0; i < trace->request_count; i++)
        size = MAX(size, trace->requests[i].size);
    return size;
}
