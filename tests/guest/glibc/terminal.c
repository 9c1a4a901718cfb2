/* The functions of termios(3), on the console. Which ioctls they use depends on glibc's version. */
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>

#include "check.h"

#define CONSOLE STDERR_FILENO

/* The kernel's own structure and requests, which glibc's headers keep to themselves. */
struct kernel_termios2 {
    unsigned flags[4];
    unsigned char line, keys[19];
    unsigned input_speed, output_speed;
};

#define GET_MODE_2 _IOR('T', 0x2a, struct kernel_termios2)
#define SET_MODE_2 _IOW('T', 0x2b, struct kernel_termios2)

static void settings_come_back_as_they_were_set(void)
{
    struct termios before, wanted, seen;

    CHECK(isatty(CONSOLE));
    OK(tcgetattr(CONSOLE, &before));
    CHECK_EQ(cfgetospeed(&before), B38400);
    wanted = before;
    wanted.c_lflag &= ~ECHO;
    OK(cfsetspeed(&wanted, B9600));
    OK(tcsetattr(CONSOLE, TCSADRAIN, &wanted));
    OK(tcgetattr(CONSOLE, &seen));
    OK(tcsetattr(CONSOLE, TCSANOW, &before));
    CHECK_EQ(seen.c_lflag, wanted.c_lflag);
    CHECK_EQ(cfgetospeed(&seen), B9600);
}

static void only_the_second_form_has_the_speeds(void)
{
    struct kernel_termios2 before, mode;

    OK(ioctl(CONSOLE, GET_MODE_2, &before));
    mode = before;
    mode.output_speed = 12345;
    OK(ioctl(CONSOLE, SET_MODE_2, &mode));
    mode.output_speed = 1;
    OK(ioctl(CONSOLE, TCGETS, &mode));
    CHECK_EQ(mode.output_speed, 1);
    OK(ioctl(CONSOLE, TCSETS, &mode));
    OK(ioctl(CONSOLE, GET_MODE_2, &mode));
    CHECK_EQ(mode.output_speed, 12345);
    OK(ioctl(CONSOLE, SET_MODE_2, &before));
    FAILS(ioctl(CONSOLE, GET_MODE_2, NULL), EFAULT);
}

static void output_is_drained(void)
{
    int queued = -1, ends[2];

    OK(tcdrain(CONSOLE));
    OK(ioctl(CONSOLE, TIOCOUTQ, &queued));
    CHECK_EQ(queued, 0);
    OK(tcsendbreak(CONSOLE, 0));
    OK(tcsendbreak(CONSOLE, 100));
    OK(pipe(ends));
    FAILS(tcdrain(ends[1]), ENOTTY);
}

/* A failed check could not be printed while output is stopped, so they all come afterwards. */
static void output_stops_and_restarts(void)
{
    struct pollfd writable = {open("/dev/console", O_WRONLY | O_NONBLOCK), POLLOUT, 0};

    OK(tcflow(CONSOLE, TCOOFF));

    int ready = poll(&writable, 1, 0);
    int error = write(writable.fd, "x", 1) < 0 ? errno : 0;
    pid_t writer = fork();

    if (writer == 0)
        _exit(write(CONSOLE, "\r", 1) != 1);
    usleep(20000);

    pid_t ended = waitpid(writer, NULL, WNOHANG);

    OK(tcflow(CONSOLE, TCOON));
    CHECK_EQ(ready, 0);
    CHECK_EQ(error, EAGAIN);
    CHECK_EQ(ended, 0);
    CHECK_EQ(child_status(writer), 0);
    CHECK_EQ(poll(&writable, 1, 0), 1);
    FAILS(tcflow(CONSOLE, 4), EINVAL);
}

int main(void)
{
    settings_come_back_as_they_were_set();
    only_the_second_form_has_the_speeds();
    output_is_drained();
    output_stops_and_restarts();
    return passed();
}
