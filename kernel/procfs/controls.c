/* The files in /proc that can be written, most of which control an extra; and the list of those. */
#include "inspect/trace.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/extra/huge.h"
#include "mm/pages/extra/usage.h"
#include "mm/probe/extra/inject.h"
#include "procfs/contents.h"
#include "record/record.h"

/* These are NULL without their extras, whose files then do not exist. */
#pragma weak trace_start
#pragma weak trace_stop
#pragma weak trace_print
#pragma weak record_command
#pragma weak inject_remaining
#pragma weak huge_mode
#pragma weak huge_mode_names
WEAK void compact_all(void);

/* The build defines LINKED_EXTRAS as EXTRA(name) for each; see mk/extras.mk. */
#ifndef LINKED_EXTRAS
#define LINKED_EXTRAS /* for tools that only read this file */
#endif
#define EXTRA(name) #name,
static const char *const linked_extras[] = {LINKED_EXTRAS NULL};

#define DROP_PAGES   1
#define DROP_OBJECTS 2

/* The number that makes up a whole line, or -EINVAL if it is not one within these bounds. */
static int number_between(const char *line, unsigned least, unsigned most)
{
    uint64_t number;
    const char *end = string_to_number(line, &number);

    return end && !*end && number >= least && number <= most ? (int)number : -EINVAL;
}

bool extra_is_linked(const char *name)
{
    for (const char *const *extra = linked_extras; *extra; extra++)
        if (strcmp(*extra, name) == 0)
            return true;
    return false;
}

int extras_show(struct piece *piece)
{
    for (const char *const *extra = linked_extras; *extra; extra++)
        sink_printf(piece->out, "%s\n", *extra);
    return 0;
}

/* Printing uses events up, so a piece could not be printed again. These always fit. */
int mmtrace_show(struct piece *piece)
{
    piece->more = trace_print(piece->out, &piece->cursor);
    return 0;
}

int mmtrace_store(const char *line)
{
    int on = number_between(line, 0, 2);

    if (on == 0)
        trace_stop();
    return on > 0 ? trace_start(on == 2) : on;
}

int mmrecord_store(const char *line)
{
    return record_command(line);
}

int hugepages_show(struct piece *piece)
{
    enum huge_mode chosen = load_once(&huge_mode);

    for (enum huge_mode mode = 0; mode < HUGE_MODE_COUNT; mode++)
        sink_printf(piece->out, mode == chosen ? "[%s]%c" : "%s%c", huge_mode_names[mode],
                    mode + 1 < HUGE_MODE_COUNT ? ' ' : '\n');
    return 0;
}

int hugepages_store(const char *line)
{
    for (enum huge_mode mode = 0; mode < HUGE_MODE_COUNT; mode++) {
        if (strcmp(line, huge_mode_names[mode]) == 0) {
            store_once(&huge_mode, mode);
            return 0;
        }
    }
    return -EINVAL;
}

int fail_nth_show(struct piece *piece)
{
    sink_printf(piece->out, "%u\n", inject_remaining());
    return 0;
}

int fail_nth_store(const char *line)
{
    int nth = number_between(line, 0, INT32_MAX);

    if (nth < 0)
        return nth;
    return inject_arm(nth);
}

int drop_caches_store(const char *line)
{
    int what = number_between(line, 1, DROP_PAGES | DROP_OBJECTS);

    if (what < 0)
        return what;
    reclaim_drop_caches(what & DROP_PAGES, what & DROP_OBJECTS);
    return 0;
}

int compact_store(const char *line)
{
    if (number_between(line, 1, 1) < 0)
        return -EINVAL;
    compact_all();
    return 0;
}
