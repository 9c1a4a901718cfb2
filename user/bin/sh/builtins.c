/* The commands that must run inside the shell. Each returns its status. */
#include "sh.h"

static int misuse(const char *usage)
{
    warnx("usage: %s", usage);
    return STATUS_MISUSE;
}

/* Takes NAME=VALUE. The shell has no variables but those of the environment. */
int variable_assign(char *assignment)
{
    size_t length = name_length(assignment);

    if (length == 0 || (assignment[length] && assignment[length] != '='))
        return misuse("export NAME=VALUE...");
    if (!assignment[length])
        return 0;
    assignment[length] = '\0';
    if (setenv(assignment, assignment + length + 1, true) < 0) {
        warn("%s", assignment);
        return 1;
    }
    return 0;
}

void program_exec(char **argv)
{
    execvp(argv[0], argv);
    if (errno == ENOENT && access(argv[0], F_OK) < 0)
        errx(STATUS_NOT_FOUND, "%s: not found", argv[0]);
    err(STATUS_CANNOT_RUN, "cannot run %s", argv[0]);
}

static int builtin_cd(char **argv)
{
    const char *path = argv[1] ? argv[1] : "/";

    if (argv[1] && argv[2])
        return misuse("cd [DIRECTORY]");
    if (chdir(path) < 0) {
        warn("cd: %s", path);
        return 1;
    }
    return 0;
}

static int builtin_exec(char **argv)
{
    if (argv[1])
        program_exec(argv + 1);
    return 0;
}

static int builtin_exit(char **argv)
{
    long status = shell.status;

    exit(!argv[1] || number_parse(argv[1], 0, 255, &status) ? (int)status : misuse("exit [0-255]"));
}

static int builtin_export(char **argv)
{
    int status = 0;

    for (char **entry = environ; !argv[1] && *entry; entry++)
        printf("%s\n", *entry);
    while (*++argv && status == 0)
        status = variable_assign(*argv);
    return status;
}

static int builtin_help(char **argv)
{
    bool found = false;

    if (argv[1] && argv[2])
        return misuse("help [COMMAND]");
    for (const struct builtin *builtin = builtins; builtin->name; builtin++) {
        if (!argv[1] || strcmp(argv[1], builtin->name) == 0) {
            printf("%-8s%-20s%s\n", builtin->name, builtin->arguments, builtin->purpose);
            found = true;
        }
    }
    if (!found) {
        warnx("help: %s is not built in; `cat /README` introduces the programs", argv[1]);
        return 1;
    }
    if (!argv[1])
        printf("\nOther commands are programs. `ls /` lists them; `cat /README` suggests some.\n"
               "Join commands with | ; && || or &, and redirect them with < > or >>.\n"
               "Tab completes, Ctrl-C interrupts, Ctrl-P lists the tasks, and `poweroff` quits.\n");
    return 0;
}

static int builtin_history(char **argv)
{
    history_print();
    return 0;
}

static int builtin_nothing(char **argv)
{
    return 0;
}

static int builtin_unset(char **argv)
{
    while (*++argv)
        if (unsetenv(*argv) < 0)
            return misuse("unset NAME...");
    return 0;
}

static int builtin_wait(char **argv)
{
    int status = argv[1] ? 0 : background_wait(0);
    long pid;

    while (*++argv) {
        if (!number_parse(*argv, 1, INT32_MAX, &pid))
            return misuse("wait [PID...]");
        status = background_wait((int)pid);
    }
    return status;
}

const struct builtin builtins[] = {
    {":", builtin_nothing, "", "Do nothing"},
    {"cd", builtin_cd, "[DIRECTORY]", "Change directory, by default to /"},
    {"exec", builtin_exec, "[COMMAND...]", "Replace the shell with a program"},
    {"exit", builtin_exit, "[STATUS]", "End the shell"},
    {"export", builtin_export, "[NAME=VALUE...]", "Set variables, or list them"},
    {"help", builtin_help, "[COMMAND]", "Describe the commands that are built in"},
    {"history", builtin_history, "", "List the lines that were typed"},
    {"ulimit", builtin_ulimit, "[-HSa] [-KIND [N]]", "Show or set limits; -a lists the kinds"},
    {"unset", builtin_unset, "NAME...", "Remove variables"},
    {"wait", builtin_wait, "[PID...]", "Wait for commands in the background"},
    {NULL},
};
