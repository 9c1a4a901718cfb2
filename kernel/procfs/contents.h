/* The contents of the files in /proc. procfs.c gives them their names. */
#pragma once

#include "arch/layout.h"
#include "lib/format.h"
#include "procfs/info.h"

/* A request for one piece of a file's text. Most files are one piece; `maps` has one for each page
 * or so. */
struct piece {
    struct sink *out;                   /* never sleeps, so it may be used under a spinlock */
    const struct process_info *process; /* for the files in /proc/PID */
    uint64_t cursor; /* 0 for the first piece; the file's own to use after that */
    bool more;       /* to be set if another piece may follow */
};

/* For speed: adds so many characters at once. Gives the length of the piece so far. */
size_t piece_append(struct piece *piece, const char *text, size_t length);

/* Prints a piece. If it did not fit, it is asked for again. Gives 0 or a negative errno. */
typedef int show_function(struct piece *piece);

/* Acts on a written line, which comes without its newline. */
typedef int store_function(const char *line);

/* For a file that is an array: fills `chunk` from `offset`, and gives the number of bytes. */
typedef ssize_t fetch_function(const struct process_info *process, void *chunk, size_t size,
                               uint64_t offset);

/* system.c */
show_function meminfo_show, buddyinfo_show, slabinfo_show, zoneinfo_show, vmstat_show, swaps_show,
    min_free_show, cmdline_show, vmcheck_show, allocsites_show;
fetch_function frames_fetch;

/* harts.c */
show_function uptime_show, machine_stat_show, loadavg_show, cpuinfo_show;

/* controls.c */
bool extra_is_linked(const char *name);
show_function extras_show, mmtrace_show, hugepages_show, fail_nth_show;
store_function mmrecord_store, mmtrace_store, hugepages_store, fail_nth_store, drop_caches_store,
    compact_store;

/* process.c */
show_function status_show, stat_show, statm_show, comm_show, wchan_show;
fetch_function arguments_fetch, environment_fetch;
void name_show(struct sink *out, const char *name, const char *newline);

/* segments.c */
show_function segments_show, shmall_show, shmmax_show;
store_function shmmax_store;

/* maps.c */
show_function maps_show, smaps_show;
fetch_function pagemap_fetch;

/* extra/tables.c, which a kernel may be linked without */
WEAK show_function pagetable_show;
WEAK store_function clear_refs_store;

#define KB(pages) ((size_t)(pages) * (PAGE_SIZE / KiB))
