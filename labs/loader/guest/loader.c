/*
 * The tests of the loader lab. This program is static. It runs the dynamic ones of ../programs, and
 * reads what they print. Each is given a number that changes from one run to the next.
 */
#include "harness/test.h"

#define LAZY NULL
#define NOW  "LD_BIND_NOW=1"

#define LOOKUP_COST_MOST 5000

#define EXPECT(condition, ...) ((condition) ? (void)0 : test_fail(PLACE, __VA_ARGS__))

static char output[200];

/* Runs a command, whose words are parted by spaces. Gives its status, as the shell would. */
static int run(const char *setting, const char *command)
{
    char text[80], *words[6] = {text}, *environment[] = {(char *)setting, NULL};
    int ends[2], count = 1;
    long length = 0;

    strlcpy(text, command, sizeof text);
    for (char *space; (space = strchr(words[count - 1], ' ')); count++) {
        *space = '\0';
        words[count] = space + 1;
    }
    OK(pipe(ends));
    int child = child_fork();
    if (child == 0) {
        dup2(ends[1], 1);
        dup2(ends[1], 2);
        OK(execve(text, words, environment));
    }
    close(ends[1]);
    for (long piece; (piece = read(ends[0], output + length, sizeof output - 1 - length)) > 0;)
        length += piece;
    close(ends[0]);
    output[length > 0 && output[length - 1] == '\n' ? length - 1 : length] = '\0';
    test_context("`%s%s%s`", setting ? setting : "", setting ? " " : "", command);
    return status_code(child_wait(child));
}

/* Gives the number that a command prints. */
static long number_from(const char *setting, const char *command)
{
    int status = run(setting, command);
    char *end;
    long number = strtol(output, &end, 10);

    EXPECT(status == 0 && end != output && !*end,
           "expected it to print a number, and it ended with status %d, having printed '%s'",
           status, output);
    return number;
}

/* The program must multiply its argument, and add something. */
static void expect_reply(const char *setting, const char *program, long times, long plus)
{
    long given = 1000 + clock_nanoseconds() % 9000;
    char command[40];

    snprintf(command, sizeof command, "/%s %ld", program, given);
    long seen = number_from(setting, command);
    EXPECT(seen == given * times + plus, "expected it to print %ld, and saw %ld",
           given * times + plus, seen);
}

static void expect_refusal(const char *setting, const char *command)
{
    int status = run(setting, command);

    EXPECT(status == 127 && strstr(output, "defined_nowhere"),
           "expected status 127 and the name defined_nowhere, and saw status %d and '%s'", status,
           output);
}

static void expect_bound(const char *setting, const char *command, long expected)
{
    long seen = number_from(setting, command);

    EXPECT(seen == expected, "expected %ld of its 256 slots to be bound, and saw %ld", expected,
           seen);
}

TEST(program_calls_a_library)
{
    expect_reply(NOW, "plain", 1, 1);
}

TEST(library_calls_a_library)
{
    expect_reply(NOW, "chain", 4, 0);
}

TEST(first_definition_wins)
{
    expect_reply(NOW, "interpose", 1, 2);
}

TEST(missing_symbol_is_named)
{
    expect_reply(NOW, "plain", 1, 1);
    expect_refusal(NOW, "/broken 1");
}

TEST(pointers_in_data_are_filled_in)
{
    expect_reply(NOW, "pointers", 1, 37);
    expect_reply(NOW, "weak", 1, 0);
}

TEST(variable_moves_into_the_program)
{
    expect_reply(NOW, "counter", 1, 1005);
}

TEST(function_has_one_address)
{
    expect_reply(NOW, "equal", 1, 1000);
}

TEST(lookup_uses_the_hash_table)
{
    long cost = number_from(NOW, "/lookup");

    EXPECT(cost > 0 && cost <= LOOKUP_COST_MOST,
           "expected a lookup among 1024 symbols to take at most %d instructions, and saw %ld",
           LOOKUP_COST_MOST, cost);
}

TEST(calls_are_bound_when_made)
{
    expect_bound(LAZY, "/wide 0 1", 0);
    expect_bound(LAZY, "/wide 8 64", 4);
    expect_bound(NOW, "/wide 0 1", 256);
}

TEST(libraries_are_lazy_too)
{
    expect_reply(LAZY, "broken", 1, 0);
    expect_refusal(LAZY, "/broken -1");
    expect_reply(LAZY, "chain", 4, 0);
}

TEST(arguments_survive_binding)
{
    expect_bound(LAZY, "/wide 0 1", 0);
    expect_reply(LAZY, "weigh", 1, 168);
}

HELPER(wide)
{
    char command[40];

    snprintf(command, sizeof command, "/wide %s %s%s%s", argv[0], argv[1], argv[2] ? " " : "",
             argv[2] ? argv[2] : "");
    printf("answer: %ld\n", number_from(LAZY, command));
    return 0;
}

static void start_measure(const char *label, const char *setting)
{
    run(setting, "/wide 0 1");          /* so that the files are in the cache */
    long started = clock_nanoseconds(); /* the grader's clock counts instructions */
    int status = run(setting, "/wide 0 1");
    long instructions = clock_nanoseconds() - started;

    if (status == 0)
        printf("%-12s %3s bound, %ld thousand instructions\n", label, output, instructions / 1000);
    else
        printf("%-12s %s\n", label, output);
}

HELPER(measure)
{
    printf("A program that could call 256 functions of a library starts, and calls none.\n");
    start_measure("at once:", NOW);
    start_measure("by default:", LAZY);
    return 0;
}
