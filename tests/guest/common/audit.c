#include "common/audit.h"

#include "common/procfs.h"
#include "common/sites.h"
#include "kernel/fs.h"

/* An orphan's memory is freed only when init has waited for it, which we cannot observe. */
#define SETTLE_ROUNDS       20
#define SETTLE_MICROSECONDS 50000

bool audit_available(void)
{
    return access(AUDIT_PATH, F_OK) == 0;
}

/* Pressure pushes the pages of bystanders, such as the shell, to swap. Those are no leak. */
static long slots_of_the_living(void)
{
    long bytes = meminfo("SwapCached");
    int fd = open("/proc", O_RDONLY);
    struct dirent entry;
    char path[sizeof entry.name + 16];

    while (read(fd, &entry, sizeof entry) == sizeof entry) {
        snprintf(path, sizeof path, "/proc/%s/status", entry.name);
        long swapped = isdigit(entry.name[0]) ? procfs_number(path, "VmSwap") : 0;
        bytes += swapped > 0 ? swapped * 1024 : 0;
    }
    close(fd);
    return bytes / PGSIZE;
}

bool audit_take(struct audit *audit)
{
    struct procfs_reader reader;
    bool in_problems = true; /* they come first, and may take several lines each */

    *audit = (struct audit){.problems = -1};
    if (!procfs_open(&reader, AUDIT_PATH)) {
        warn("%s", AUDIT_PATH);
        return false;
    }
    for (char *line; (line = procfs_line(&reader));) {
        if (in_problems && strncmp(line, "kernel_pages", strlen("kernel_pages")) == 0)
            in_problems = false;
        if (in_problems)
            printf("%s\n", line);
        procfs_field(line, "kernel_pages", &audit->kernel_pages);
        procfs_field(line, "objects", &audit->objects);
        procfs_field(line, "swap_slots", &audit->swap_slots);
        procfs_field(line, "problems", &audit->problems);
    }
    close(reader.fd);
    long held = audit->swap_slots > 0 ? slots_of_the_living() : 0;
    audit->stray_slots = audit->swap_slots > held ? audit->swap_slots - held : 0;
    if (audit->problems < 0)
        warnx("%s ends before its count of problems", AUDIT_PATH);
    return audit->problems == 0;
}

bool audit_begin(struct audit *audit)
{
    if (!audit_take(audit))
        return false;
    sites_mark();
    return true;
}

bool audit_compare(struct audit *audit)
{
    struct audit before = *audit;

    for (int round = 0; round < SETTLE_ROUNDS; round++) {
        if (!audit_take(audit))
            return false;
        if (audit->kernel_pages <= before.kernel_pages && audit->objects <= before.objects &&
            audit->stray_slots <= before.stray_slots)
            return true;
        usleep(SETTLE_MICROSECONDS);
    }
    printf("leak: %+ld kernel pages, %+ld objects, %+ld swap slots\n",
           audit->kernel_pages - before.kernel_pages, audit->objects - before.objects,
           audit->stray_slots - before.stray_slots);
    sites_print_growth();
    return false;
}
