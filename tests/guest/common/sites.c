#include "common/sites.h"

#include "common/pattern.h"
#include "common/procfs.h"

/* A site is known by a hash of its text, so that no memory has to be allocated for it. */
static struct mark {
    size_t count;
    struct {
        uint32 hash, held;
    } sites[256];
} mark;

static uint32 text_hash(const char *text)
{
    uint32 hash = 0;

    for (; *text; text++)
        hash = hash * 31 + *text;
    return hash;
}

static long held_at_mark(uint32 hash)
{
    for (size_t i = 0; i < mark.count; i++)
        if (mark.sites[i].hash == hash)
            return mark.sites[i].held;
    return 0;
}

static void sites_read(bool print_growth)
{
    struct procfs_reader reader;
    struct mark now = {0};

    if (!procfs_open(&reader, "/proc/allocsites"))
        return;
    for (char *line, *site; now.count < LENGTH(now.sites) && (line = procfs_line(&reader));) {
        long held = strtol(line, &site, 10);
        uint32 hash = text_hash(site);

        /* Radix nodes come and go with the cached pages, so the audit does not count them. */
        if (print_growth && held > held_at_mark(hash) && !strstr(site, "radix_node"))
            printf("  %+5ld%s\n", held - held_at_mark(hash), site);
        now.sites[now.count].hash = hash;
        now.sites[now.count++].held = held;
    }
    close(reader.fd);
    mark = now;
}

void sites_mark(void)
{
    sites_read(false);
}

void sites_print_growth(void)
{
    if (mark.count > 0)
        sites_read(true);
}
