/* Reads and checks the command line. */
#include "options.h"

#include <string.h>

#include "../common/arguments.h"
#include "../common/size.h"
#include "../common/tool.h"
#include "mm/frames/page.h"

#define MEMORY_LEAST (64 * KiB) /* the slab's own caches need some */
#define MEMORY_MOST  (2 * GiB)  /* more would make two zones */

const char tool_name[] = "alloclab";
const char tool_usage[] =
    "usage: alloclab [OPTIONS] FILE            replay a trace; - is standard input\n"
    "       alloclab [OPTIONS] --generate KIND uniform, small, mixed or pages\n"
    "       alloclab [OPTIONS] --tlb           the TLB's hit ratio, with and without ASIDs\n"
    "\n"
    "A trace has lines such as 'alloc A 9K' and 'free A', or the output of mmtrace.\n"
    "\n"
    "  --format table|csv|svg\n"
    "  --memory SIZE          that each allocator manages (64M), from 64K to 2G\n"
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
    "  --pages N              that each of them uses (12)\n"
    "\n"
    "Generated sizes:\n"
    "  uniform         1 byte to 1M, all equally likely\n"
    "  small, mixed    8 bytes to 2K, or to 256K; each doubling is equally likely\n"
    "  pages           4K, with each doubling up to 256K an eighth as likely\n"
    "  A trace grows to its load, or to one live block for every eight operations.\n"
    "Columns. A share is an average over the run, and in CSV a percentage. Internal waste is\n"
    "sampled after every operation, and the other two at up to 1,000 even intervals.\n"
    "  internal waste  of the bytes handed out, the share that was not asked for\n"
    "  external waste  of the free bytes, the share in pieces smaller than --probe\n"
    "  overhead        tags, slab states, scraps and the page array, as a share of memory\n"
    "  splits, merges  of blocks; giving back the tail of an exact request is no split\n"
    "  locks           times that a lock shared by all harts is taken\n"
    "  steps, worst    basic blocks run for one operation: the mean and the most\n";

const struct option tool_options[] = {
    {"format", 1, NULL, 'f'},      {"memory", 1, NULL, 'm'},     {"only", 1, NULL, 'o'},
    {"probe", 1, NULL, 'b'},       {"partitions", 1, NULL, 'a'}, {"placements", 0, NULL, 'w'},
    {"print-trace", 0, NULL, 'r'}, {"generate", 1, NULL, 'g'},   {"sizes", 1, NULL, 'z'},
    {"load", 1, NULL, 'l'},        {"operations", 1, NULL, 'n'}, {"seed", 1, NULL, 's'},
    {"tlb", 0, NULL, 't'},         {"entries", 1, NULL, 'e'},    {"processes", 1, NULL, 'c'},
    {"pages", 1, NULL, 'p'},       {"help", 0, NULL, 'h'},       {NULL, 0, NULL, 0},
};

/* The options that mean something in each mode, by their letters in tool_options[]. */
#define FOR_FILES     "fmobawr"
#define FOR_GENERATED FOR_FILES "gzlns"
#define FOR_TLB       "ftecps"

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
    size_t size = option_size('a', text, PARTITION_LEAST, SIZE_MOST),
           count = setup->partition_size_count;

    if (count == PARTITION_SIZES_MOST || (count > 0 && size <= setup->partition_sizes[count - 1]))
        fail("--partitions takes up to %d sizes, in rising order", PARTITION_SIZES_MOST);
    setup->partition_sizes[setup->partition_size_count++] = size;
}

static void choose_sizes(struct recipe *recipe, char *range)
{
    recipe->least = option_size('z', strsep(&range, "-"), 1, SIZE_MOST);
    recipe->most = range ? option_size('z', range, recipe->least, SIZE_MOST) : recipe->least;
}

static void option_apply(struct options *options, int letter, char *value)
{
    switch (letter) {
    case 'f':
        options->render = option_format(value);
        break;
    case 'm':
        options->setup.memory = option_size(letter, value, MEMORY_LEAST, MEMORY_MOST);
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
        options->probe = option_size(letter, value, 1, SIZE_MOST);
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
        options->load = option_number(letter, value, 1, 100);
    else if (letter == 'n')
        options->recipe.operations = option_number(letter, value, 1, 10000000);
    else if (letter == 's')
        options->recipe.seed = option_number(letter, value, 0, UINT32_MAX);
    else if (letter == 'e')
        options->entries = option_number(letter, value, 1, 4096);
    else if (letter == 'c')
        options->processes = option_number(letter, value, 1, 512);
    else if (letter == 'p')
        options->pages = option_number(letter, value, 1, 4096);
}

static void check_mode(const char *given, int files)
{
    bool tlb = strchr(given, 't'), generated = strchr(given, 'g');

    if (files + tlb + generated != 1)
        fail("give one trace file, or --generate, or --tlb; --help says more");
    if (tlb)
        options_allow(given, FOR_TLB, "--tlb");
    else if (generated)
        options_allow(given, FOR_GENERATED, "--generate");
    else
        options_allow(given, FOR_FILES, "a trace file");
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
    char given[ARRAY_LEN(tool_options)] = "";

    for (int letter; (letter = option_next(argc, argv, given)) != -1;) {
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
