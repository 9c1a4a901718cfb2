/*
 * The first program. With no arguments it keeps a shell running on the console. Otherwise its
 * argument is one line for the shell, percent-encoded so as to survive the kernel's command line,
 * and it exits with that line's status, which powers the machine off.
 */
#include "user/octavo.h"
#include "user/tool.h"

#define SHELL_PATH     "/sh"
#define CANNOT_EXECUTE 126

static const struct {
    const char *path;
    short major, minor;
} devices[] = {
    {"/dev/null", 1, 3},   {"/dev/zero", 1, 5},    {"/dev/urandom", 1, 9},
    {"/dev/tty", 5, 0},    {"/dev/console", 5, 1}, {"/dev/random", 1, 8},
    {"/dev/stdin", 60, 0}, {"/dev/stdout", 60, 1}, {"/dev/stderr", 60, 2},
    {"/dev/full", 1, 7},   {"/dev/fd/62", 60, 62}, {"/dev/fd/63", 60, 63}, /* for bash's <(...) */
};

/* Failures are let pass: usually the name exists, and a full disk should still give a shell. */
static void standard_names_create(void)
{
    mkdir("/tmp");
    mkdir("/dev");
    mkdir("/dev/fd");
    mkdir("/dev/shm"); /* for shm_open and sem_open */
    for (size_t i = 0; i < sizeof(devices) / sizeof(devices[0]); i++)
        mknod(devices[i].path, devices[i].major, devices[i].minor);
}

/* /dev/shm lies on the disk, but stands for memory: nothing in it should outlive a boot. */
static void shared_memory_empty(void)
{
    char **names = directory_names("/dev/shm");

    if (names && chdir("/dev/shm") == 0)
        for (char **name = names; *name; name++)
            unlink(*name);
    if (names)
        names_free(names);
    chdir("/");
}

static void percent_decode(char *text)
{
    const char *from = text;

    for (; *from; text++) {
        if (from[0] == '%' && strspn(from + 1, "0123456789abcdefABCDEF") >= 2) {
            char digits[] = {from[1], from[2], '\0'};

            *text = (char)strtol(digits, NULL, 16);
            from += 3;
        } else {
            *text = *from++;
        }
    }
    *text = '\0';
}

/* Runs the shell to its end and returns its wait status. Orphans are reaped meanwhile. */
static int shell_run(char **argv)
{
    int shell, status;

    while ((shell = fork()) < 0) {
        warn("cannot start the shell yet");
        sleep(10);
        while (waitpid(-1, NULL, WNOHANG) > 0)
            continue;
    }
    if (shell == 0) {
        exec(SHELL_PATH, argv);
        err(CANNOT_EXECUTE, SHELL_PATH);
    }
    while (waitpid(-1, &status, 0) != shell)
        continue;
    return status;
}

int main(int argc, char **argv)
{
    if (getpid() != 1)
        errx(1, "only the kernel starts this program");
    standard_names_create();
    shared_memory_empty();
    setenv("PATH", DEFAULT_PATH, true); /* glibc's default, and other shells', leaves out / */
    setenv("HOME", "/", true);
    if (argc > 1) {
        percent_decode(argv[1]);
        return status_code(shell_run((char *[]){"sh", "-c", argv[1], NULL}));
    }
    for (;;) {
        long started = clock_nanoseconds();
        int code = status_code(shell_run((char *[]){"sh", NULL}));

        /* Tell a shell that cannot start from one that was left after a command that could not. */
        if ((code == CANNOT_EXECUTE || code == 127) &&
            status_code(shell_run((char *[]){"sh", "-c", "", NULL})) != 0)
            errx(1, "the shell does not run; rebuild the disk image");
        warnx("the shell has ended, so here is another; `poweroff` quits");
        if (clock_nanoseconds() - started < 100000000)
            sleep(1);
    }
}
