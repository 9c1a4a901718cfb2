/* Reads and checks the command line. */
#include "options.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../common/arguments.h"
#include "../common/tool.h"
#include "parse.h"

#define FRAMES_MOST 1000000000

const char tool_name[] = "pagelab";
const char tool_usage[] =
    "usage: pagelab replace [OPTIONS] [INPUT]    compare replacement policies\n"
    "       pagelab translate [OPTIONS] [INPUT]  compare ways to translate addresses\n"
    "       pagelab exercise translation|replacement|buddy [--seed N] [--solve]\n"
    "\n"
    "INPUT is a file, - for standard input, or the references themselves: 7 0 1 2 or A,B,C.\n"
    "A file may also be the output of valgrind --tool=lackey --trace-mem=yes.\n"
    "\n"
    "  --format table|csv|svg\n"
    "  --only NAME,...        some of the policies or schemes (all)\n"
    "  --hex                  numbers are hexadecimal even without 0x\n"
    "  --page-size SIZE       (4K); tells replace that numbers are addresses, not pages\n"
    "  --generate KIND        make the input up, with:\n"
    "    --references N       (100000)\n"
    "    --seed N             (1); also for the policy random\n"
    "replace:\n"
    "  --frames N             count the faults in so many frames\n"
    "  --frames LEAST-MOST    faults against frames (from 1 until all pages fit)\n"
    "  --grid                 show the frames after each reference\n"
    "  --window N             show the size of the working set over time\n"
    "  --print-trace          show the reference string itself\n"
    "  --generate phases|loop|scan|skewed|uniform, with:\n"
    "    --pages N            (100)\n"
    "translate:\n"
    "  --explain ADDRESS      show its translation step by step\n"
    "  --memory SIZE          (64M)\n"
    "  --address-bits N       of a virtual address (39)\n"
    "  --entries N            in the TLB (64)\n"
    "  --generate compact|sparse (compact, if there is no input), with:\n"
    "    --processes N        that start, one after the other (500)\n"
    "    --load PERCENT       of memory that they use at once, at most (85)\n"
    "\n"
    "Generated references:\n"
    "  phases   ten phases, each in a fifth of the pages, half of them new; 1 use in 100 strays\n"
    "  loop     all pages in order, round and round\n"
    "  scan     random uses of a hot fifth, 8 for each page, in turn with a pass over the rest\n"
    "  skewed   nine in ten uses go to a fifth of the pages\n"
    "  uniform  all pages are equally likely\n"
    "Generated processes have code, data and a stack, which in sparse lies far above.\n"
    "Columns of translate, in which a share is an average over the starts and exits:\n"
    "  table bytes             at their peak\n"
    "  refs                    to tables, for one translation, without the access itself\n"
    "  internal fragmentation  of the bytes handed out, the share that lies in no segment\n"
    "  external fragmentation  of the free bytes, the share outside the largest hole\n";

const struct option tool_options[] = {
    {"format", 1, NULL, 'f'},       {"only", 1, NULL, 'o'},     {"hex", 0, NULL, 'x'},
    {"page-size", 1, NULL, 'z'},    {"generate", 1, NULL, 'g'}, {"references", 1, NULL, 'n'},
    {"seed", 1, NULL, 's'},         {"frames", 1, NULL, 'F'},   {"grid", 0, NULL, 'G'},
    {"window", 1, NULL, 'w'},       {"pages", 1, NULL, 'p'},    {"print-trace", 0, NULL, 'r'},
    {"explain", 1, NULL, 'E'},      {"memory", 1, NULL, 'm'},   {"entries", 1, NULL, 'e'},
    {"address-bits", 1, NULL, 'a'}, {"load", 1, NULL, 'l'},     {"processes", 1, NULL, 'c'},
    {"solve", 0, NULL, 'S'},        {"help", 0, NULL, 'h'},     {NULL, 0, NULL, 0},
};

/* The options that mean something in each case, by their letters in tool_options[]. */
#define FOR_ANY_INPUT   "xzgnps"
#define FOR_REPLACE     FOR_ANY_INPUT "foFGwr"
#define FOR_GRID        FOR_ANY_INPUT "oFGw"
#define FOR_WINDOW      FOR_ANY_INPUT "fw"
#define FOR_PRINT_TRACE FOR_ANY_INPUT "r"
#define FOR_EXPLAIN     "xzgnsclomaE"
#define FOR_TRANSLATE   FOR_EXPLAIN "fe"
#define FOR_EXERCISE    "sS"

static void choose_frames(struct options *options, char *range)
{
    options->frames_least = option_number('F', strsep(&range, "-"), 1, FRAMES_MOST);
    options->frames_most = options->frames_least;
    if (range)
        options->frames_most = option_number('F', range, options->frames_least, FRAMES_MOST);
}

/* The options about input and output. */
static void option_apply(struct options *options, int letter, char *value)
{
    if (letter == 'f')
        options->render = option_format(value);
    else if (letter == 'o')
        options->only = value;
    else if (letter == 'x')
        options->hexadecimal = true;
    else if (letter == 'z')
        options->page_size = option_size(letter, value, 1, GiB);
    else if (letter == 'g')
        options->generate = value;
    else if (letter == 'n')
        options->references = option_number(letter, value, 1, REFERENCES_MOST);
    else if (letter == 's')
        options->seed = option_number(letter, value, 0, UINT64_MAX);
    else if (letter == 'p')
        options->pages = option_number(letter, value, 1, 10000000);
    else if (letter == 'c')
        options->processes = option_number(letter, value, 1, 100000);
    else if (letter == 'l')
        options->load = option_number(letter, value, 1, 100);
    else if (letter == 'S')
        options->solve = true;
}

/* The options that describe the machine. */
static void option_apply_to_machine(struct options *options, int letter, char *value)
{
    if (letter == 'F')
        choose_frames(options, value);
    else if (letter == 'w')
        options->window = option_number(letter, value, 1, REFERENCES_MOST);
    else if (letter == 'm')
        options->memory = option_size(letter, value, 1, 4 * GiB);
    else if (letter == 'e')
        options->entries = option_number(letter, value, 1, 4096);
    else if (letter == 'a')
        options->address_bits = option_number(letter, value, 8, 64);
}

/* Refuses the options that do not go with where the input comes from. */
static void check_input(const struct options *options, const char *given, const char *of_generator)
{
    if (options->generate && (options->operand_count > 0 || options->hexadecimal))
        fail("--generate makes up the input, so give neither input nor --hex");
    if (!options->generate && strpbrk(given, of_generator))
        fail("--references, --pages, --processes and --load need --generate");
}

static void finish_replace(struct options *options, const char *given)
{
    options_allow(given, FOR_REPLACE, "replace");
    check_input(options, given, "np");
    if (options->generate && options->page_size)
        fail("--generate makes pages and not addresses, so --page-size does not go with it");
    if (strchr(given, 'r')) {
        options_allow(given, FOR_PRINT_TRACE, "--print-trace");
        options->show = SHOW_TRACE;
    } else if (strchr(given, 'G')) {
        options_allow(given, FOR_GRID, "--grid");
        if (options->frames_least == 0)
            fail("--grid needs --frames");
        options->show = SHOW_GRID;
    } else if (options->window) {
        options_allow(given, FOR_WINDOW, "--window, except with --grid");
        options->show = SHOW_WORKING_SET;
    }
    options->command = command_replace;
}

/* Whether a pipe or a file waits on standard input, and not a terminal or /dev/null. */
static bool input_is_redirected(void)
{
    struct stat status;

    return fstat(STDIN_FILENO, &status) == 0 && !S_ISCHR(status.st_mode);
}

static void finish_translate(struct options *options, const char *given, const char *address)
{
    options_allow(given, FOR_TRANSLATE, "translate");
    if (!options->generate && options->operand_count == 0 && !input_is_redirected())
        options->generate = "compact";
    check_input(options, given, "ncl");
    if (address) {
        struct text word = {address, strlen(address)};

        options_allow(given, FOR_EXPLAIN, "--explain");
        if (!number_parse(word, options->hexadecimal ? 16 : 10, &options->address))
            fail("--explain takes an address such as 4660 or 0x1234, not '%s'", address);
        options->show = SHOW_STEPS;
    }
    options->command = command_translate;
}

struct options options_parse(int argc, char *argv[])
{
    struct options options = {
        .render = report_as_table,
        .references = 100000,
        .pages = 100,
        .processes = 500,
        .load = 85,
        .seed = 1,
        .memory = 64 * MiB,
        .entries = 64,
        .address_bits = 39,
    };
    char given[ARRAY_LEN(tool_options)] = "";
    const char *address = NULL;

    for (int letter; (letter = option_next(argc, argv, given)) != -1;) {
        option_apply(&options, letter, optarg);
        option_apply_to_machine(&options, letter, optarg);
        if (letter == 'E')
            address = optarg;
    }
    if (optind == argc)
        fail("say replace, translate or exercise; --help says more");
    options.operands = argv + optind + 1;
    options.operand_count = argc - optind - 1;
    if (strcmp(argv[optind], "replace") == 0) {
        finish_replace(&options, given);
    } else if (strcmp(argv[optind], "translate") == 0) {
        finish_translate(&options, given, address);
    } else if (strcmp(argv[optind], "exercise") == 0) {
        options_allow(given, FOR_EXERCISE, "exercise");
        options.command = command_exercise;
    } else {
        fail("say replace, translate or exercise, not '%s'; --help says more", argv[optind]);
    }
    return options;
}

/* The index of the name that the first `length` bytes of `wanted` spell. */
static size_t name_find(const char *wanted, size_t length, const char *what,
                        const char *const names[], size_t count)
{
    char list[400] = "";

    for (size_t i = 0; i < count; i++) {
        if (strlen(names[i]) == length && strncasecmp(names[i], wanted, length) == 0)
            return i;
        snprintf(list + strlen(list), sizeof(list) - strlen(list), " %s", names[i]);
    }
    fail("there is no %s called '%.*s'; choose from%s", what, (int)length, wanted, list);
}

size_t options_choose(const struct options *options, const char *what, const char *const names[],
                      size_t count, size_t chosen[])
{
    size_t chosen_count = 0;

    if (!options->only) {
        for (size_t i = 0; i < count; i++)
            chosen[i] = i;
        return count;
    }
    for (const char *at = options->only;; at++) {
        size_t length = strcspn(at, ","), place = 0;
        size_t index = name_find(at, length, what, names, count);

        while (place < chosen_count && chosen[place] != index)
            place++;
        if (place == chosen_count)
            chosen[chosen_count++] = index;
        at += length;
        if (!*at)
            return chosen_count;
    }
}
