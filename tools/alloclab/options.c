/* Reads and checks the command line. */
#include "options.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "common.h"
#include "mm/frames/page.h"

#define MEMORY_LEAST (64 * KiB) /* the slab's own caches need some */
#define MEMORY_MOST  (2 * GiB)  /* more would make two zones */

static const char usage[] =
    "usage: alloclab [OPTIONS] FILE            replay a trace; - is standard input\n"
    "       alloclab [OPTIONS] --generate KIND uniform, small, mixed or pages\n"
    "       alloclab [OPTIONS] --tlb           the TLB's hit ratio, with and without ASIDs\n"
    "\n"
    "A trace has lines such as 'alloc A 9K' and 'free A', or the output of mmtrace.\n"
    "\n"
    "  --format table|csv|svg\n"
    "  --memory SIZE          that each allocator manages (64M)\n"
    "  --only NAME,...        of buddy, buddy-pcp, buddy-slab, lazy, fibonacci, fixed,\n"
    "                         first, next, best, worst, quick (all)\n"
    "  --probe SIZE           a smaller free piece is a fragment (the largest request)\n"
    "  --partitions SIZE,...  for fixed (the powers of two that span the requests)\n"
    "  --placements           show where each request went, instead of the figures\n"
    "  --print-trace          show the trace itself\n"
    "With --generate:\n"
    "  --sizes LEAST-MOST     in place of the kind's own range\n"
    "  --load PERCENT         of memory that is asked for at once, at most (50)\n"
    "  --operations N         (20000)\n"
    "  --seed N               (1); also for --tlb\n"
    "With --tlb:\n"
    "  --entries N            in the TLB (64)\n"
    "  --processes N          that take turns on one hart (4)\n"
    "  --pages N              that each of them uses (12)\n";

static const struct option known[] = {
    {"format", 1, NULL, 'f'},      {"memory", 1, NULL, 'm'},     {"only", 1, NULL, 'o'},
    {"probe", 1, NULL, 'b'},       {"partitions", 1, NULL, 'a'}, {"placements", 0, NULL, 'w'},
    {"print-trace", 0, NULL, 'r'}, {"generate", 1, NULL, 'g'},   {"sizes", 1, NULL, 'z'},
    {"load", 1, NULL, 'l'},        {"operations", 1, NULL, 'n'}, {"seed", 1, NULL, 's'},
    {"tlb", 0, NULL, 't'},         {"entries", 1, NULL, 'e'},    {"processes", 1, NULL, 'c'},
    {"pages", 1, NULL, 'p'},       {"help", 0, NULL, 'h'},       {NULL, 0, NULL, 0},
};

/* The options that mean something in each mode, by their letters in known[]. */
#define FOR_FILES     "fmobawr"
#define FOR_GENERATED FOR_FILES "gzlns"
#define FOR_TLB       "ftecps"

static const char *option_name(int letter)
{
    const struct option *option = known;

    while (option->val != letter)
        option++;
    return option->name;
}

static size_t number_in(int letter, const char *text, size_t least, size_t most)
{
    char *end;

    errno = 0;

    size_t number = strtoull(text, &end, 10);

    if (!isdigit((unsigned char)*text) || *end || errno || number < least || number > most)
        fail("--%s takes a number from %zu to %zu, not '%s'", option_name(letter), least, most,
             text);
    return number;
}

static size_t size_from(int letter, const char *text, size_t least, size_t most)
{
    size_t size = size_parse(text);

    if (size < least || size > most)
        fail("--%s takes a size from %s to %s, not '%s'", option_name(letter),
             size_format(least).text, size_format(most).text, text);
    return size;
}

static void choose_format(struct options *options, const char *name)
{
    if (strcmp(name, "table") == 0)
        options->render = report_as_table;
    else if (strcmp(name, "csv") == 0)
        options->render = report_as_csv;
    else if (strcmp(name, "svg") == 0)
        options->render = report_as_svg;
    else
        fail("--format takes table, csv or svg, not '%s'", name);
}

static void choose_allocator(struct options *options, const char *name)
{
    size_t i = 0;

    while (i < ALLOCATOR_COUNT && strcmp(allocators[i]->name, name) != 0)
        i++;
    if (i == ALLOCATOR_COUNT)
        fail("there is no allocator called '%s'; --help lists them", name);
    for (size_t earlier = 0; earlier < options->chosen_count; earlier++)
        if (options->chosen[earlier] == allocators[i])
            return;
    options->chosen[options->chosen_count++] = allocators[i];
}

static void choose_partition(struct setup *setup, const char *text)
{
    size_t size = size_from('a', text, PARTITION_LEAST, SIZE_MOST),
           count = setup->partition_size_count;

    if (count == PARTITION_SIZES_MOST || (count > 0 && size <= setup->partition_sizes[count - 1]))
        fail("--partitions takes up to %d sizes, in rising order", PARTITION_SIZES_MOST);
    setup->partition_sizes[setup->partition_size_count++] = size;
}

static void choose_sizes(struct recipe *recipe, char *range)
{
    recipe->least = size_from('z', strsep(&range, "-"), 1, SIZE_MOST);
    recipe->most = range ? size_from('z', range, recipe->least, SIZE_MOST) : recipe->least;
}

static void option_apply(struct options *options, int letter, char *value)
{
    switch (letter) {
    case 'f':
        choose_format(options, value);
        break;
    case 'm':
        options->setup.memory = size_from(letter, value, MEMORY_LEAST, MEMORY_MOST);
        if (!IS_ALIGNED(options->setup.memory, PAGE_SIZE))
            fail("--memory takes a multiple of 4K, not '%s'", value);
        break;
    case 'o':
        while (value)
            choose_allocator(options, strsep(&value, ","));
        break;
    case 'a':
        while (value)
            choose_partition(&options->setup, strsep(&value, ","));
        break;
    case 'b':
        options->probe = size_from(letter, value, 1, SIZE_MOST);
        break;
    case 'w':
        options->show = SHOW_PLACEMENTS;
        break;
    case 'r':
        options->show = SHOW_TRACE;
        break;
    case 't':
        options->show = SHOW_TLB;
        break;
    case 'h':
        fputs(usage, stdout);
        exit(0);
    }
}

/* The options that describe something to be made up. */
static void option_apply_to_workload(struct options *options, int letter, char *value)
{
    if (letter == 'g')
        options->recipe.kind = value;
    else if (letter == 'z')
        choose_sizes(&options->recipe, value);
    else if (letter == 'l')
        options->load = number_in(letter, value, 1, 100);
    else if (letter == 'n')
        options->recipe.operations = number_in(letter, value, 1, 10000000);
    else if (letter == 's')
        options->recipe.seed = number_in(letter, value, 0, UINT32_MAX);
    else if (letter == 'e')
        options->entries = number_in(letter, value, 1, 4096);
    else if (letter == 'c')
        options->processes = number_in(letter, value, 1, 512);
    else if (letter == 'p')
        options->pages = number_in(letter, value, 1, 4096);
}

/* An option that would be ignored is a mistake. */
static void check_mode(const char *given, int files)
{
    bool tlb = strchr(given, 't'), generated = strchr(given, 'g');
    const char *allowed = tlb ? FOR_TLB : generated ? FOR_GENERATED : FOR_FILES;

    if (files + tlb + generated != 1)
        fail("give one trace file, or --generate, or --tlb; --help says more");
    for (; *given; given++)
        if (!strchr(allowed, *given))
            fail("--%s does not go with %s", option_name(*given),
                 tlb         ? "--tlb"
                 : generated ? "--generate"
                             : "a trace file");
}

struct options options_parse(int argc, char *argv[])
{
    struct options options = {
        .render = report_as_table,
        .recipe = {.operations = 20000, .seed = 1},
        .load = 50,
        .setup.memory = 64 * MiB,
        .entries = 64,
        .processes = 4,
        .pages = 12,
    };
    char given[ARRAY_LEN(known)] = "";

    for (int letter; (letter = getopt_long(argc, argv, "h", known, NULL)) != -1;) {
        if (letter == '?')
            fail("--help lists the options");
        if (!strchr(given, letter))
            given[strlen(given)] = letter;
        option_apply(&options, letter, optarg);
        option_apply_to_workload(&options, letter, optarg);
    }
    check_mode(given, argc - optind);
    options.path = argv[optind];
    options.recipe.live_bytes = options.setup.memory * options.load / 100;
    if (options.chosen_count == 0)
        for (size_t i = 0; i < ALLOCATOR_COUNT; i++)
            options.chosen[options.chosen_count++] = allocators[i];
    return options;
}
