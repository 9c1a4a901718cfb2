/*
 * The command line of vmbench and of glibcbench, which time the memory system. Each is one static
 * program, for Octavo and Linux alike. docs/performance.md describes the rows and the method.
 */
#include "harness.h"

#define MAX_PROCESSES 64
#define MAX_ROUNDS    1000000
#define MAX_SIZE      (1L << 24)

static struct options options = {.rounds = 3, .processes = 1};

static _Noreturn void usage(void)
{
    const char *text = "usage: " PROGRAM " [-m] [-r ROUNDS] [-p PROCESSES] [ROW[=SIZE] | SET]...\n"
                       "       " PROGRAM " -l\n";

    must(write(2, text, strlen(text)), "write");
    exit(2);
}

static long number_read(const char *text, long low, long high)
{
    long value;
    if (!text)
        usage();
    if (!number_parse(text, low, high, &value))
        errx(2, "'%s' is not a number from %ld to %ld", text, low, high);
    return value;
}

static void rows_list(void)
{
    for (const struct workload *row = workloads; row->name; row++)
        printf("%-13s %-6s %5ld %-8s %s\n", row->name, row->set, row->size, row->sized, row->text);
}

/* Measure the rows that ROW, ROW=SIZE or SET names. Return whether all of them worked. */
static bool rows_measure(char *word)
{
    const char *name = strsep(&word, "=");
    bool found = false, worked = true;

    for (const struct workload *row = workloads; row->name; row++) {
        if (strcmp(name, row->name) != 0 && (word || strcmp(name, row->set) != 0))
            continue;
        long size = word ? number_read(word, row->size ? 1 : 0, MAX_SIZE) : row->size;
        worked &= workload_measure(row, size, &options);
        found = true;
    }
    if (!found)
        errx(2, "there is no row '%s'; " PROGRAM " -l lists them", name);
    return worked;
}

int main(int argc, char **argv)
{
    for (argv++; *argv && **argv == '-'; argv++) {
        if (strcmp(*argv, EXIT_OPTION) == 0) {
            return 0;
        } else if (strcmp(*argv, "-l") == 0) {
            rows_list();
            return 0;
        } else if (strcmp(*argv, "-m") == 0) {
            options.weigh = true;
        } else if (strcmp(*argv, "-r") == 0) {
            options.rounds = number_read(*++argv, 1, MAX_ROUNDS);
        } else if (strcmp(*argv, "-p") == 0) {
            options.processes = number_read(*++argv, 1, MAX_PROCESSES);
        } else {
            usage();
        }
    }

    char first_set[16];
    snprintf(first_set, sizeof first_set, "%s", workloads[0].set);
    bool worked = *argv || rows_measure(first_set);
    for (; *argv; argv++)
        worked &= rows_measure(*argv);
    return !worked;
}
