/*
 * The picture:
 *
 *     totals
 *     map of physical memory  |  free lists
 *     legend                  |  one address space
 *                             |  fault and swap rates
 */
#include "memview.h"

#define MAP_ROW       2
#define MAP_COLUMN    10
#define LEGEND_ROW    (MAP_ROW + MAP_ROWS)
#define LEGEND_ROWS   5
#define LEGEND_WIDTH  21
#define PANEL_COLUMN  44
#define BAR_WIDTH     16
#define ORDERS        11
#define LARGEST_BLOCK (1UL << (ORDERS - 1))
#define SPACE_ROW     (MAP_ROW + ORDERS)
#define RATES_ROW     (SCREEN_ROWS - 2)
#define SPACE_REGIONS (RATES_ROW - 1 - SPACE_ROW)

#define BLACK 16
#define WHITE 231

static const char order_letters[] = "0123456789A";
static const struct style plain, heading = {.bold = true};

/* What a frame can be used for, by its letter in /proc/frames. */
static const struct use {
    char letter;
    uchar colour;
    const char *name;
} uses[] = {
    {'p', 123, "per-CPU"}, {'s', 220, "slab"},     {'t', 213, "tables"},
    {'k', 203, "kernel"},  {'r', 250, "reserved"}, {'a', 77, "anonymous"},
    {'f', 75, "file"},     {'m', 208, "shared"},   {'h', 141, "huge"},
};

#define USE_COUNT ((int)(sizeof(uses) / sizeof(uses[0])))

struct tally {
    size_t frames[128]; /* by letter */
    size_t free;
};

/* The smaller a free block, the lighter its grey, so that fragmentation stands out. */
static struct style free_style(int order)
{
    return (struct style){.ink = order < ORDERS - 1 ? WHITE : 242, .paper = 244 - order};
}

static struct style use_style(const struct use *use)
{
    return (struct style){.ink = BLACK, .paper = use->colour};
}

struct size_text {
    char text[24];
};

/* At most five characters, for any size that an address space can have. */
static struct size_text size_text(size_t kilobytes)
{
    struct size_text size;
    const char *unit = "KMG";

    for (; unit[1] && (kilobytes > 9999 || (kilobytes > 0 && kilobytes % 1024 == 0)); unit++)
        kilobytes = (kilobytes + 512) / 1024;
    snprintf(size.text, sizeof(size.text), "%zu%c", kilobytes, *unit);
    return size;
}

static struct size_text frames_text(size_t frames)
{
    return size_text(frames * (PGSIZE / 1024));
}

static void tally_count(struct tally *tally, const char *frames, size_t count)
{
    *tally = (struct tally){0};
    for (size_t i = 0; i < count; i++)
        tally->frames[frames[i] & 127]++;
    for (int order = 0; order < ORDERS; order++)
        tally->free += tally->frames[(int)order_letters[order]];
}

/* A cell shows its commonest use, however few frames have it. If all are free, the least order. */
static struct cell cell_of(const char *frames, size_t count)
{
    const struct use *commonest = uses;
    struct tally tally;
    int order = 0;

    tally_count(&tally, frames, count);
    if (tally.free == count) {
        while (!tally.frames[(int)order_letters[order]])
            order++;
        return (struct cell){order_letters[order], free_style(order)};
    }
    for (const struct use *use = uses; use < uses + USE_COUNT; use++)
        if (tally.frames[(int)use->letter] > tally.frames[(int)commonest->letter])
            commonest = use;
    if (tally.free > count / 2) /* mostly free: only the letter is coloured */
        return (struct cell){commonest->letter,
                             {commonest->colour, free_style(ORDERS - 1).paper, true}};
    return (struct cell){commonest->letter, use_style(commonest)};
}

static void map_draw(const struct view *view, struct screen *screen)
{
    screen_print(screen, MAP_ROW - 1, 0, heading, "Physical memory, %s a cell",
                 frames_text(view->cell_frames).text);
    for (int cell = 0; cell < MAP_CELLS; cell++) {
        size_t first = view->first + cell * view->cell_frames;
        int row = MAP_ROW + cell / MAP_COLUMNS, column = cell % MAP_COLUMNS;

        if (first >= view->frame_count)
            break;
        if (column == 0)
            screen_print(screen, row, 0, plain, "%9lx", view->base + first * PGSIZE);

        size_t left = view->frame_count - first;
        screen->cells[row][MAP_COLUMN + column] =
            cell_of(view->frames + first, left < view->cell_frames ? left : view->cell_frames);
    }
}

static void legend_entry_draw(struct screen *screen, int place, struct cell sample,
                              const char *name, size_t frames)
{
    int row = LEGEND_ROW + place % LEGEND_ROWS, column = 1 + place / LEGEND_ROWS * LEGEND_WIDTH;

    screen_print(screen, row, column, sample.style, " %c ", sample.letter);
    screen_print(screen, row, column + 4, plain, "%-10s %5s", name, frames_text(frames).text);
}

static void legend_draw(const struct tally *tally, struct screen *screen)
{
    for (int i = 0; i < USE_COUNT; i++)
        legend_entry_draw(screen, i, (struct cell){uses[i].letter, use_style(&uses[i])},
                          uses[i].name, tally->frames[(int)uses[i].letter]);
    legend_entry_draw(screen, USE_COUNT, (struct cell){'3', free_style(3)}, "free (0-A)",
                      tally->free);
}

/* A bar is the order's share of the free memory. */
static void free_lists_draw(const struct tally *tally, struct screen *screen)
{
    screen_print(screen, MAP_ROW - 1, PANEL_COLUMN, heading, "Free lists: order, size, blocks");
    for (int order = 0; order < ORDERS; order++) {
        size_t frames = tally->frames[(int)order_letters[order]];
        int bar = frames ? (int)((frames * BAR_WIDTH + tally->free - 1) / tally->free) : 0;
        int row = MAP_ROW + order;

        screen_print(screen, row, PANEL_COLUMN, free_style(order), " %c ", order_letters[order]);
        screen_print(screen, row, PANEL_COLUMN + 4, plain, "%5s %7zu %.*s",
                     frames_text(1UL << order).text, frames >> order, bar, "################");
    }
}

static void region_draw(const struct region *region, int row, struct screen *screen)
{
    const char *slash = strrchr(region->name, '/');
    bool is_shared_memory = strncmp(region->name, "/dev/zero", strlen("/dev/zero")) == 0;
    const char *name = is_shared_memory ? "[shared]" : slash ? slash + 1 : region->name;
    const char *suffix = strstr(name, ".so"); /* for which there is no room */
    const struct use *use = uses;

    while (use->letter != (is_shared_memory ? 'm' : slash ? 'f' : 'a'))
        use++;
    screen_print(screen, row, PANEL_COLUMN, plain, "%10lx %.3s %5s/%s", region->start, region->mode,
                 size_text(region->resident).text, size_text(region->size).text);
    screen_print(screen, row, PANEL_COLUMN + 27, (struct style){.ink = use->colour}, "%.*s",
                 suffix ? (int)(suffix - name) : SCREEN_COLUMNS, name);
}

/* When there are too many regions, those with the fewest resident pages are left out. */
static void regions_draw(char *smaps, struct screen *screen)
{
    struct region kept[SPACE_REGIONS + 1];
    int count = 0;

    while (region_next(&smaps, &kept[count])) {
        if (++count <= SPACE_REGIONS)
            continue;

        int least = 0;
        for (int i = 1; i < count; i++)
            if (kept[i].resident < kept[least].resident)
                least = i;
        memmove(&kept[least], &kept[least + 1], (--count - least) * sizeof(kept[0]));
    }
    for (int i = 0; i < count; i++)
        region_draw(&kept[i], SPACE_ROW + 1 + i, screen);
}

static void space_draw(int pid, struct screen *screen)
{
    char *status = process_file_load(pid, "status"), *smaps = process_file_load(pid, "smaps");
    const char *name = status ? field_text(status, "Name") : "(ended)";

    screen_print(screen, SPACE_ROW, PANEL_COLUMN, heading, "Pid %d, %.*s: resident/size", pid,
                 (int)strcspn(name, "\n"), name);
    regions_draw(smaps, screen);
    free(status);
    free(smaps);
}

static void totals_draw(const struct view *view, const struct tally *tally, struct screen *screen)
{
    char *info = file_load("/proc/meminfo", NULL);
    long swap = info ? field_number(info, "SwapTotal") : 0;
    long swap_free = info ? field_number(info, "SwapFree") : 0;
    char line[SCREEN_COLUMNS + 1];

    snprintf(line, sizeof(line), " memview    RAM %s, %s free    swap %s, %s used",
             frames_text(view->frame_count).text, frames_text(tally->free).text,
             size_text(swap).text, size_text(swap - swap_free).text);
    if (info && field_number(info, "Zswapped") > 0)
        snprintf(line + strlen(line), sizeof(line) - strlen(line), "  zswap %s in %s",
                 size_text(field_number(info, "Zswapped")).text,
                 size_text(field_number(info, "Zswap")).text);
    screen_print(screen, 0, 0, (struct style){WHITE, 24, true}, "%-*s", SCREEN_COLUMNS, line);
    free(info);
}

/* Events a second, in at most four characters. */
static struct size_text rate_text(long events, long nanoseconds)
{
    struct size_text rate;
    long each_second = events * 1000000 / (nanoseconds / 1000 + 1);

    if (each_second < 10000)
        snprintf(rate.text, sizeof(rate.text), "%ld", each_second);
    else if (each_second < 1000000)
        snprintf(rate.text, sizeof(rate.text), "%ldk", each_second / 1000);
    else
        snprintf(rate.text, sizeof(rate.text), "%ldM", each_second / 1000000);
    return rate;
}

/* The rates since the last picture; for the first, since boot. */
static void rates_draw(struct view *view, struct screen *screen)
{
    char *counters = file_load("/proc/vmstat", NULL);

    if (!counters)
        return;

    struct counts now = {clock_nanoseconds(), field_number(counters, "pgfault"),
                         field_number(counters, "pswpin") + field_number(counters, "zswpin"),
                         field_number(counters, "pswpout") + field_number(counters, "zswpout")};
    long span = now.time - view->counts.time;

    screen_print(screen, RATES_ROW, PANEL_COLUMN, heading, "Faults/s %s swap in %s out %s",
                 rate_text(now.faults - view->counts.faults, span).text,
                 rate_text(now.swapped_in - view->counts.swapped_in, span).text,
                 rate_text(now.swapped_out - view->counts.swapped_out, span).text);
    view->counts = now;
    free(counters);
}

/* Returns where /proc/frames ends: with the largest block that holds the end of the last zone. */
static size_t zones_end(void)
{
    char *zones = tool_load("/proc/zoneinfo");
    size_t end = 0, spanned = 0;

    for (char *rest = zones; rest;) {
        const char *line = strsep(&rest, "\n");

        line += strspn(line, " ");
        if (field_text(line, "spanned"))
            spanned = field_number(line, "spanned");
        if (field_text(line, "start_pfn") && field_number(line, "start_pfn") + spanned > end)
            end = field_number(line, "start_pfn") + spanned;
    }
    free(zones);
    return (end + LARGEST_BLOCK - 1) / LARGEST_BLOCK * LARGEST_BLOCK;
}

/* Makes a view of all of memory. */
void view_init(struct view *view)
{
    view->frames = file_load("/proc/frames", &view->frame_count);
    if (!view->frames)
        err(1, "/proc/frames");
    view->base = (zones_end() - view->frame_count) * PGSIZE;
    for (view->cell_frames = 1; view->cell_frames * MAP_CELLS < view->frame_count;)
        view->cell_frames *= 2;
}

/* Into the same buffer each time. If memory is too short even for this, the old letters stay. */
static void frames_refresh(struct view *view)
{
    int fd = open("/proc/frames", O_RDONLY);
    size_t done = 0;

    for (int count; (count = read(fd, view->frames + done, (int)(view->frame_count - done))) > 0;)
        done += count;
    close(fd);
}

size_t view_draw(struct view *view, struct screen *screen)
{
    struct tally tally;

    screen_clear(screen);
    space_draw(view->pid, screen);
    frames_refresh(view);
    tally_count(&tally, view->frames, view->frame_count);
    totals_draw(view, &tally, screen);
    map_draw(view, screen);
    legend_draw(&tally, screen);
    free_lists_draw(&tally, screen);
    rates_draw(view, screen);
    return tally.free;
}
