/* Limits on what a process may use. Children inherit them, and exec keeps them. */
#pragma once

#include "lib/types.h"

#define MAX_DESCRIPTORS 256
#define NO_LIMIT        UINT64_MAX

enum resource {
    RLIMIT_CPU,   /* seconds */
    RLIMIT_FSIZE, /* this and the other sizes are in bytes */
    RLIMIT_DATA,
    RLIMIT_STACK,
    RLIMIT_CORE,
    RLIMIT_RSS,
    RLIMIT_NPROC,
    RLIMIT_NOFILE,
    RLIMIT_MEMLOCK,
    RLIMIT_AS,
    RLIMIT_LOCKS,
    RLIMIT_SIGPENDING,
    RLIMIT_MSGQUEUE,
    RLIMIT_NICE,
    RLIMIT_RTPRIO,
    RLIMIT_RTTIME,
    RLIMIT_COUNT
};

struct limit {
    uint64_t soft; /* the one that is enforced */
    uint64_t hard; /* the most that `soft` may be */
};

void limits_set_defaults(struct limit limits[]);
uint64_t limit_ceiling(enum resource resource);
int limit_check_file_size(uint64_t size);

/* The caller holds process_lock for these. */
void limits_watch_cpu(void);
uint64_t limits_check_cpu(void);
