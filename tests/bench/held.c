/*
 * The memory that this process holds, as either kernel reports it. Nothing here allocates, which
 * would disturb the heap that is being measured.
 */
#include "harness.h"

#define LINE_MAX_BYTES 128 /* of a longer line only this much is kept */

struct tally {
    long kib;
    bool in_code; /* the lines being read describe an executable region */
};

static void field_add(struct tally *tally, const char *line, const char *name)
{
    if (strncmp(line, name, strlen(name)) == 0)
        tally->kib += strtol(line + strlen(name), NULL, 10);
}

/* A region's first line is "START-END rwxp ...", and the others "Name: value". */
static void smaps_line_add(struct tally *tally, const char *line)
{
    const char *space = strchr(line, ' ');

    if (space && space > line && space[-1] != ':')
        tally->in_code = space[3] == 'x';
    else if (!tally->in_code)
        field_add(tally, line, "Rss:");
}

static void status_line_add(struct tally *tally, const char *line)
{
    field_add(tally, line, "VmPTE:");
}

static void lines_add(struct tally *tally, const char *path,
                      void (*add)(struct tally *, const char *))
{
    char chunk[1024], line[LINE_MAX_BYTES] = "";
    int fd = must(open(path, O_RDONLY), path);
    long length = 0, count;

    while ((count = must(read(fd, chunk, sizeof chunk), path)) > 0) {
        for (long i = 0; i < count; i++) {
            if (chunk[i] == '\n') {
                line[length] = '\0';
                add(tally, line);
                length = 0;
            } else if (length < LINE_MAX_BYTES - 1) {
                line[length++] = chunk[i];
            }
        }
    }
    close(fd);
}

/*
 * Return the bytes of resident pages and page tables. Code is left out, as it belongs to the page
 * cache. The pages come from smaps, because Linux lets the totals in `status` lag.
 */
long memory_held(void)
{
    struct tally tally = {0};

    lines_add(&tally, "/proc/self/smaps", smaps_line_add);
    lines_add(&tally, "/proc/self/status", status_line_add);
    return tally.kib * 1024;
}
