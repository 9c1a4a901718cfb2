/* Lists the processes, with their memory in KiB, what each waits for, and its CPU time. */
#include "user/tool.h"

/* The sum of utime and stime, fields 14 and 15 of /proc/PID/stat, in hundredths of a second. */
static long cpu_time(const char *stat)
{
    const char *space = strrchr(stat, ')'); /* field 2, the name, may hold spaces */
    long total = 0;

    for (int field = 3; space && field <= 15; field++) {
        space = strchr(space + 1, ' ');
        if (space && field >= 14)
            total += strtol(space + 1, NULL, 10);
    }
    return total;
}

static void process_print(int pid, const char *status, const char *waiting, long time)
{
    const char *name = field_text(status, "Name"), *state = field_text(status, "State");

    if (!name || !state)
        return;
    printf("%5d %5ld %c %7ld %9ld %7ld %7ld %-15.*s %-18s %4ld.%02ld\n", pid,
           field_number(status, "PPid"), *state, field_number(status, "Threads"),
           field_number(status, "VmSize"), field_number(status, "VmRSS"),
           field_number(status, "VmSwap"), (int)strcspn(name, "\n"), name,
           waiting && strcmp(waiting, "0") != 0 ? waiting : "-", time / 100, time % 100);
}

int main(int argc, char **argv)
{
    tool_start(&argv, "", 0, "");

    int *pids = process_list();
    if (!pids)
        err(1, "/proc");
    printf("  PID  PPID S THREADS      SIZE     RSS    SWAP NAME            WAITS FOR             "
           "TIME\n");
    for (; *pids; pids++) {
        char *status = process_file_load(*pids, "status");
        char *waiting = process_file_load(*pids, "wchan");
        char *stat = process_file_load(*pids, "stat");

        if (status && stat) /* or else it has ended meanwhile */
            process_print(*pids, status, waiting, cpu_time(stat));
        free(status);
        free(waiting);
        free(stat);
    }
    return 0;
}
