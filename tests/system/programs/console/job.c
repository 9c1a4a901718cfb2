/* Runs a reader of the console as a job, the way that bash would, and says what becomes of it. */
#include "user/octavo.h"

#define TIOCSPGRP 0x5410

static void report(int job)
{
    int status;

    waitpid(job, &status, WUNTRACED);
    if (WTERMSIG(status) == 0x7f)
        printf("stopped by %s\n", signal_name(WEXITSTATUS(status)));
    else
        printf("ended by %s\n", signal_name(WTERMSIG(status)));
}

int main(void)
{
    int job = fork();

    if (job == 0) {
        syscall(SYS_setpgid, 0, 0);
        for (char c; read(0, &c, 1) == 1;)
            if (c == '\n')
                printf("got a line\n");
        return 1;
    }
    report(job);
    for (int turn = 0; turn < 2; turn++) {
        syscall(SYS_ioctl, 0, TIOCSPGRP, &job);
        kill_signal(-job, SIGCONT);
        printf("in the foreground\n");
        report(job);
    }
    return 0; /* without giving the console back */
}
