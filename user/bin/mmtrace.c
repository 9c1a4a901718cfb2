/*
 * Runs a command, and prints the allocator and fault events that the kernel traced meanwhile. With
 * -r the kernel makes a full recording instead, on the disk that `make replay` provides.
 */
#include "user/tool.h"

#define USAGE       "[-t] [-o FILE | -r EVENTS] COMMAND [ARGUMENT...]"
#define TRACE_PATH  "/proc/mmtrace"
#define RECORD_PATH "/proc/mmrecord"

enum {
    TO_FILE = 1,
    TIMED = 2,
    RECORD = 4
};

static const char heading[] =
    "# SEQUENCE HART PID EVENT, and then for\n"
    "#   alloc_pages free_pages split merge: FRAME ORDER    refill drain: FRAME COUNT\n"
    "#   slab_alloc slab_free: ADDRESS SIZE                 fault_*: ADDRESS PAGES\n"
    "#   swap_out swap_in: FRAME SLOT\n";

static void tracing_set(int control, const char *on)
{
    if (write(control, on, 1) != 1)
        err(1, TRACE_PATH);
}

/* In pieces, since the command may have left little memory. */
static int events_copy(int fd, const char *name)
{
    char buffer[4096];
    int count;

    while ((count = read(fd, buffer, sizeof(buffer))) > 0)
        tool_write(buffer, count);
    return count < 0 ? errno : 0;
}

/* Runs the command under the recorder, and returns its status. */
static int record(long limit, char **argv)
{
    char start[32];
    int control = open(RECORD_PATH, O_WRONLY | O_CLOEXEC);

    snprintf(start, sizeof(start), "start %ld", limit);
    if (control < 0 || write(control, start, (int)strlen(start)) < 0)
        err(1, "cannot record; `make replay` provides the disk for that");

    int status = tool_run(argv);

    if (write(control, "stop", 4) < 0)
        warn("the recording is not whole");
    return status;
}

int main(int argc, char **argv)
{
    int flags = tool_start(&argv, "otr", 1, USAGE);
    const char *value = flags & (TO_FILE | RECORD) ? *argv++ : NULL;
    const char *path = flags & TO_FILE ? value : NULL;
    long limit;

    if (!*argv)
        tool_usage(USAGE);
    if (flags & RECORD) {
        if (flags != RECORD || !number_parse(value, 1, INT32_MAX, &limit))
            tool_usage(USAGE);
        return record(limit, argv);
    }

    int control = open(TRACE_PATH, O_WRONLY | O_CLOEXEC);
    if (control < 0)
        err(1, TRACE_PATH);

    int output = path ? open(path, O_WRONLY | O_CREATE | O_TRUNC | O_CLOEXEC) : 1;
    if (output < 0)
        err(1, "%s", path);

    tracing_set(control, flags & TIMED ? "2" : "1");
    int status = tool_run(argv);
    tracing_set(control, "0");

    dup2(output, 1);
    tool_write(heading, strlen(heading));
    if (flags & TIMED)
        printf("#   and last, the nanoseconds since boot\n");
    return tool_read_files((char *[]){TRACE_PATH, NULL}, events_copy) ? status : 1;
}
