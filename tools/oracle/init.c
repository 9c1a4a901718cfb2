/*
 * The first process of the oracle's Linux.
 *
 * It does what Octavo's kernel and init do between them: it sets up /proc, swap and the console,
 * runs the shell, and ends QEMU with the shell's status. The launcher leaves the command line, if
 * there is one, in a file, because Linux's boot arguments are too short for it.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/swap.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#define COMMAND_FILE    "/oracle-command"
#define RESERVE_CONTROL "/proc/sys/vm/min_free_kbytes"
#define TEST_DEVICE     0x100000
#define TEST_EXIT       0x3333
#define FAILED_TO_START 125

/* End QEMU with this status, once the console's output has left. */
static _Noreturn void machine_exit(int status)
{
    tcdrain(STDOUT_FILENO);
    int memory = open("/dev/mem", O_RDWR | O_SYNC);
    volatile uint32_t *device =
        mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, memory, TEST_DEVICE);
    if (device == MAP_FAILED)
        exit(status); /* Linux panics when init exits, and the launcher reports that. */
    *device = (uint32_t)status << 16 | TEST_EXIT;
    for (;;)
        pause();
}

/* Return a call's result, or give up if it is a failure. */
static int must(int result, const char *what)
{
    if (result < 0) {
        fprintf(stderr, "oracle: %s: %s\n", what, strerror(errno));
        machine_exit(FAILED_TO_START);
    }
    return result;
}

/* Return the command line, or NULL if the shell is to be interactive. */
static char *command_read(void)
{
    FILE *file = fopen(COMMAND_FILE, "r");
    if (!file)
        return NULL;
    char *line = NULL;
    size_t capacity = 0;
    must((int)getdelim(&line, &capacity, '\0', file), COMMAND_FILE);
    fclose(file);
    return line;
}

static void control_write(const char *path, const char *text)
{
    int control = must(open(path, O_WRONLY), path);
    must((int)write(control, text, strlen(text)), path);
    close(control);
}

/*
 * Linux switches huge pages off in a machine of under 512 MiB. Switching them on raises its reserve
 * of free memory, which would handicap it, so we put that back. A boot argument that Linux does not
 * know, such as Octavo's hugepages=, arrives in our environment.
 */
static void huge_pages_enable(void)
{
    const char *mode = getenv("hugepages");
    char reserve[32] = "";

    int control = must(open(RESERVE_CONTROL, O_RDONLY), RESERVE_CONTROL);
    must((int)read(control, reserve, sizeof reserve - 1), RESERVE_CONTROL);
    close(control);
    control_write("/sys/kernel/mm/transparent_hugepage/enabled", mode ? mode : "madvise");
    control_write(RESERVE_CONTROL, reserve);
}

/* Honour Octavo's boot argument zswap=on. */
static void zswap_enable(void)
{
    const char *mode = getenv("zswap");

    if (mode && strcmp(mode, "on") == 0)
        control_write("/sys/module/zswap/parameters/enabled", "1");
}

/* Make the system look as Octavo's does. */
static void system_prepare(void)
{
    unlink(COMMAND_FILE);
    unlink("/oracle-init");
    rmdir("/lost+found");
    mkdir("/tmp", 0777);
    must(mount("proc", "/proc", "proc", 0, NULL), "mount /proc");
    must(mount("sysfs", "/sys", "sysfs", 0, NULL), "mount /sys");
    must(mkdir("/dev/shm", 01777), "/dev/shm");
    must(mount("tmpfs", "/dev/shm", "tmpfs", 0, NULL), "mount /dev/shm");
    must(symlink("/proc/self/fd/0", "/dev/stdin"), "/dev/stdin");
    must(symlink("/proc/self/fd/1", "/dev/stdout"), "/dev/stdout");
    must(symlink("/proc/self/fd/2", "/dev/stderr"), "/dev/stderr");
    huge_pages_enable();
    zswap_enable();
    if (access("/dev/vdb", F_OK) == 0) /* Of two disks, Linux finds the swap disk first. */
        must(swapon("/dev/vda", 0), "swapon");
}

/*
 * Make the serial port our controlling terminal, which /dev/console cannot be, so that /dev/tty
 * and Ctrl-C work. Linux sends init no signal that it has not asked for.
 */
static void terminal_open(void)
{
    must(setsid(), "setsid");
    int terminal = must(open("/dev/ttyS0", O_RDWR | O_NOCTTY), "/dev/ttyS0");
    must(ioctl(terminal, TIOCSCTTY, 0), "take the terminal");
    for (int fd = 0; fd < 3; fd++)
        dup2(terminal, fd);
    close(terminal);
}

static _Noreturn void shell_exec(char *line)
{
    char *arguments[] = {"sh", line ? "-c" : NULL, line, NULL};
    char *environment[] = {"PATH=/:/bin", "HOME=/", "TERM=vt100", NULL};

    execve("/sh", arguments, environment);
    perror("oracle: /sh");
    _exit(FAILED_TO_START);
}

int main(void)
{
    char *line = command_read();
    system_prepare();
    terminal_open();

    pid_t shell = must(fork(), "fork");
    if (shell == 0)
        shell_exec(line);

    int status;
    while (must(wait(&status), "wait") != shell)
        continue; /* An orphan. */
    machine_exit(WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status));
}
