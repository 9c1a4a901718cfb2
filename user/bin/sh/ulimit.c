/* ulimit: shows and sets the limits of the shell, which the commands that it runs inherit. */
#include "sh.h"

#define USAGE "ulimit [-H | -S] [-a | -cdflnstuv [NUMBER | unlimited]]"

static const struct kind {
    char letter;
    int resource;
    uint64 unit;
    const char *description;
} kinds[] = {
    {'f', RLIMIT_FSIZE, 512, "file size (512-byte blocks)"}, /* the first is the default */
    {'c', RLIMIT_CORE, 512, "core size (512-byte blocks)"},
    {'d', RLIMIT_DATA, 1024, "data (KiB)"},
    {'l', RLIMIT_MEMLOCK, 1024, "locked memory (KiB)"},
    {'n', RLIMIT_NOFILE, 1, "descriptors"},
    {'s', RLIMIT_STACK, 1024, "stack (KiB)"},
    {'t', RLIMIT_CPU, 1, "processor time (seconds)"},
    {'u', RLIMIT_NPROC, 1, "tasks"},
    {'v', RLIMIT_AS, 1024, "address space (KiB)"},
    {0},
};

struct request {
    const struct kind *kind;
    bool all, hard, soft;
};

static int misuse(void)
{
    warnx("usage: %s", USAGE);
    return STATUS_MISUSE;
}

/* False if there is no such option. */
static bool option_take(struct request *request, char letter)
{
    request->all |= letter == 'a';
    request->hard |= letter == 'H';
    request->soft |= letter == 'S';
    for (const struct kind *kind = kinds; kind->letter; kind++) {
        if (kind->letter == letter) {
            request->kind = kind;
            return true;
        }
    }
    return strchr("aHS", letter) != NULL;
}

static int refusal(const struct kind *kind)
{
    warn("ulimit: %s", kind->description);
    return 1;
}

static int limit_print(const struct kind *kind, const struct request *request)
{
    struct rlimit limit;

    if (getrlimit(kind->resource, &limit) < 0)
        return refusal(kind);

    uint64 value = request->hard ? limit.rlim_max : limit.rlim_cur;

    if (request->all)
        printf("-%c  %-30s", kind->letter, kind->description);
    if (value == RLIM_INFINITY)
        printf("unlimited\n");
    else
        printf("%lu\n", value / kind->unit);
    return 0;
}

/* With neither -H nor -S, sets both limits. */
static int limit_set(const struct request *request, const char *text)
{
    const struct kind *kind = request->kind;
    uint64 value = RLIM_INFINITY;
    struct rlimit limit;
    long number;

    if (number_parse(text, 0, INT64_MAX / (long)kind->unit, &number))
        value = number * kind->unit;
    else if (strcmp(text, "unlimited") != 0)
        return misuse();
    if (getrlimit(kind->resource, &limit) < 0)
        return refusal(kind);
    if (request->hard || !request->soft)
        limit.rlim_max = value;
    if (request->soft || !request->hard)
        limit.rlim_cur = value;
    return setrlimit(kind->resource, &limit) < 0 ? refusal(kind) : 0;
}

int builtin_ulimit(char **argv)
{
    struct request request = {.kind = kinds};
    int status = 0;

    for (argv++; *argv && **argv == '-'; argv++)
        for (const char *letter = *argv + 1; *letter; letter++)
            if (!option_take(&request, *letter))
                return misuse();
    if (*argv)
        return argv[1] || request.all ? misuse() : limit_set(&request, *argv);
    if (!request.all)
        return limit_print(request.kind, &request);
    for (const struct kind *kind = kinds; kind->letter && status == 0; kind++)
        status = limit_print(kind, &request);
    return status;
}
