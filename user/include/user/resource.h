/* Limits, usage and facts about the system, as in the Linux manual pages. */
#pragma once

#include "user/time.h"
#include "user/user.h"

#define RUSAGE_SELF     0
#define RUSAGE_CHILDREN (-1)
#define RUSAGE_THREAD   1

struct rusage {
    struct timeval ru_utime, ru_stime;
    long ru_maxrss, ru_ixrss, ru_idrss, ru_isrss;
    long ru_minflt, ru_majflt, ru_nswap;
    long ru_inblock, ru_oublock, ru_msgsnd, ru_msgrcv;
    long ru_nsignals, ru_nvcsw, ru_nivcsw;
};

#define RLIMIT_CPU     0
#define RLIMIT_FSIZE   1
#define RLIMIT_DATA    2
#define RLIMIT_STACK   3
#define RLIMIT_CORE    4
#define RLIMIT_NPROC   6
#define RLIMIT_NOFILE  7
#define RLIMIT_MEMLOCK 8
#define RLIMIT_AS      9
#define RLIM_INFINITY  (~0UL)

struct rlimit {
    uint64 rlim_cur, rlim_max;
};

struct sysinfo {
    long uptime;
    uint64 loads[3];
    uint64 totalram, freeram, sharedram, bufferram;
    uint64 totalswap, freeswap;
    ushort procs;
    uint64 totalhigh, freehigh;
    uint mem_unit;
};

struct utsname {
    char sysname[65], nodename[65], release[65], version[65], machine[65], domainname[65];
};

int getrusage(int who, struct rusage *usage);
int getrlimit(int resource, struct rlimit *limit);
int setrlimit(int resource, const struct rlimit *limit);
int sysinfo(struct sysinfo *info);
int uname(struct utsname *names);
long getrandom(void *buffer, size_t count, uint flags);
