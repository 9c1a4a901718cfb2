/*
 * The console: a small terminal on the serial port. Typed bytes wait in a ring,
 *
 *     ... | for read() to take | the line being edited | ...
 *         ^ taken              ^ ready                 ^ typed
 *
 * In canonical mode a line becomes ready when it ends, and a read takes at most one line. In raw
 * mode every byte is ready at once.
 *
 * Pasted text that the ring has no room for waits in a backlog, so that we still see a Ctrl-C
 * behind it. When that is full too we stop listening to the port, and QEMU holds back the rest for
 * as long as some program keeps reading. If none does, we listen again and drop the text, and say
 * so: the keys that get the user out must work.
 */
#include "devfs/console.h"

#include "base/plic.h"
#include "base/print.h"
#include "base/uart.h"
#include "devfs/backlog.h"
#include "devfs/devfile.h"
#include "devfs/extra/foreground.h"
#include "devfs/termios.h"
#include "fs/fdtable.h"
#include "fs/poll.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/usercopy.h"
#include "proc/signal.h"
#include "proc/task.h"
#include "sched/sleeplock.h"
#include "sched/task.h"

#define RING_SIZE  4096
#define CHUNK_SIZE 128 /* bytes that pass through the stack at a time */

#define PATIENCE (5 * NS_PER_SEC) /* how long the port is left unread if no program reads */

#define CONTROL(letter) ((letter) - '@')
#define DELETE          0x7f

static struct {
    struct sleeplock writer; /* keeps the bytes of one write together */

    struct spinlock lock; /* guards the rest */
    struct termios mode;
    struct winsize window;
    uint64_t taken, ready, typed;
    struct backlog backlog; /* empty unless the ring is full */
    bool throttled;         /* not listening, because there was no room for `refused` */
    uint8_t refused;
    uint64_t throttled_at;
    bool dropping;       /* has run out of patience, and no program has read since */
    bool output_stopped; /* by tcflow */
    struct waitq readers, stopped_writers;
    struct list pollers;
} console = {
    .writer = SLEEPLOCK_INIT(console.writer, RANK_STREAM),
    .lock = SPINLOCK_INIT(RANK_CONSOLE),
    .mode.input_flags = ICRNL,
    .mode.output_flags = OPOST | ONLCR,
    .mode.control_flags = B38400 | CS8 | CREAD,
    .mode.local_flags = ISIG | ICANON | ECHO | ECHOE | ECHOCTL,
    .mode.keys[VINTR] = CONTROL('C'),
    .mode.keys[VQUIT] = CONTROL('\\'),
    .mode.keys[VSUSP] = CONTROL('Z'),
    .mode.keys[VERASE] = DELETE,
    .mode.keys[VKILL] = CONTROL('U'),
    .mode.keys[VWERASE] = CONTROL('W'),
    .mode.keys[VEOF] = CONTROL('D'),
    .mode.keys[VMIN] = 1,
    .mode.keys[VSTART] = CONTROL('Q'),
    .mode.keys[VSTOP] = CONTROL('S'),
    .mode.input_speed = 38400,
    .mode.output_speed = 38400,
    .window = {.rows = 24, .columns = 80},
    .backlog = BACKLOG_INIT(console.backlog),
    .readers = WAITQ_INIT(console.readers),
    .stopped_writers = WAITQ_INIT(console.stopped_writers),
    .pollers = LIST_INIT(console.pollers),
};

static uint8_t ring[RING_SIZE];

static bool mode_has(uint32_t local_flag)
{
    return console.mode.local_flags & local_flag;
}

static bool is_key(uint8_t c, enum termios_key key)
{
    return c != 0 && c == console.mode.keys[key];
}

/* Adds the carriage returns that a terminal needs. `to` has room for twice `count`. */
static size_t output_translate(char *to, const char *from, size_t count)
{
    uint32_t flags = load_once(&console.mode.output_flags);
    size_t length = 0;

    for (size_t i = 0; i < count; i++) {
        if (from[i] == '\n' && (flags & OPOST) && (flags & ONLCR))
            to[length++] = '\r';
        to[length++] = from[i];
    }
    return length;
}

/* The lock is held. */
static void output_restart(void)
{
    console.output_stopped = false;
    waitq_wake_all(&console.stopped_writers);
    pollers_wake(&console.pollers, POLL_WRITABLE);
}

/* Typing. All of this runs with the lock held, which the two handlers at its end take. */

static bool echoes_with_caret(uint8_t c)
{
    return mode_has(ECHOCTL) && (c < ' ' || c == DELETE) && c != '\n' && c != '\t';
}

static void echo(uint8_t c)
{
    char shown[2] = {'^', (char)(c ^ '@')};

    if (echoes_with_caret(c) && mode_has(ECHO))
        uart_write(shown, sizeof(shown));
    else if (mode_has(ECHO) || (c == '\n' && mode_has(ECHONL) && mode_has(ICANON)))
        uart_write(shown, output_translate(shown, (const char *)&c, 1));
}

static void input_publish(void)
{
    console.ready = console.typed;
    waitq_wake_one(&console.readers);
    pollers_wake(&console.pollers, POLL_READABLE);
}

/* The last byte of the line being edited, or -1 if that is empty. */
static int line_last(void)
{
    return console.typed > console.ready ? ring[(console.typed - 1) % RING_SIZE] : -1;
}

/* Takes back one character, with all of its UTF-8 bytes. */
static void line_erase(void)
{
    while (line_last() >= 0) {
        uint8_t c = ring[--console.typed % RING_SIZE];

        if ((c & 0xc0) == 0x80 && line_last() >= 0x80)
            continue;
        for (int width = echoes_with_caret(c) ? 2 : 1; width > 0 && mode_has(ECHO); width--)
            uart_write("\b \b", 3);
        return;
    }
}

/* Acts on a key that edits the line. Gives false if `c` is not one. */
static bool line_edit(uint8_t c)
{
    if (is_key(c, VERASE) || c == '\b') {
        line_erase();
    } else if (is_key(c, VKILL)) {
        while (line_last() >= 0)
            line_erase();
    } else if (is_key(c, VWERASE)) {
        while (line_last() == ' ')
            line_erase();
        while (line_last() >= 0 && line_last() != ' ')
            line_erase();
    } else {
        return false;
    }
    return true;
}

static void input_add(uint8_t c)
{
    bool ends_file = mode_has(ICANON) && is_key(c, VEOF);

    ring[console.typed++ % RING_SIZE] = c;
    if (!ends_file)
        echo(c);

    /* A line that fills the whole ring could never end, so it is handed over in pieces. */
    if (!mode_has(ICANON) || c == '\n' || ends_file || console.typed - console.ready == RING_SIZE)
        input_publish();
}

static bool ring_is_full(void)
{
    return console.typed - console.taken == RING_SIZE;
}

/* Edits the line with `c`, or adds it. The ring is not full. */
static void input_accept(uint8_t c)
{
    uint32_t flags = console.mode.input_flags;

    if (c == '\r' && (flags & IGNCR))
        return;
    if (c == '\r' && (flags & ICRNL))
        c = '\n';
    else if (c == '\n' && (flags & INLCR))
        c = '\r';
    if (!mode_has(ICANON) || !line_edit(c))
        input_add(c);
}

/* Puts `c` in the ring, or else in the backlog. Gives false if neither has room. */
static bool input_store(uint8_t c)
{
    if (ring_is_full())
        return backlog_add(&console.backlog, c);
    input_accept(c);
    return true;
}

static void input_throttle(bool throttled)
{
    console.throttled = throttled;
    console.throttled_at = clock_now();
    uart_set_listening(!throttled);
}

/* After a read has made room: refills the ring, and listens again if we can. */
static void input_refill(void)
{
    while (!ring_is_full() && !backlog_is_empty(&console.backlog))
        input_accept(backlog_take(&console.backlog));
    console.dropping = false;
    if (console.throttled)
        input_throttle(!input_store(console.refused));
}

static void input_discard(void)
{
    backlog_clear(&console.backlog);
    console.taken = console.ready = console.typed;
    console.dropping = false;
    if (console.throttled)
        input_throttle(false);
}

/* The signal that a key sends, or 0. */
static int key_signal(uint8_t c)
{
    if (!mode_has(ISIG))
        return 0;
    if (is_key(c, VINTR))
        return SIGINT;
    if (is_key(c, VQUIT))
        return SIGQUIT;
    return is_key(c, VSUSP) && foreground_is_a_job() ? SIGTSTP : 0;
}

static void input_receive(uint8_t c)
{
    if (c == CONTROL('P')) {
        task_print_all(); /* in every mode: it is most needed when a program has hung */
    } else if (key_signal(c)) {
        if (!mode_has(NOFLSH))
            input_discard();
        output_restart(); /* or a program that stopped it could leave the shell mute */
        echo(c);
        foreground_signal(key_signal(c));
    } else if (!console.dropping && !input_store(c)) {
        console.refused = c;
        input_throttle(true);
    }
}

/* Takes a few bytes from the port. If it has more, it interrupts again. */
static void console_interrupt(void *unused)
{
    spin_lock(&console.lock);
    for (int count = 0; count < CHUNK_SIZE && !console.throttled; count++) {
        int c = uart_get();

        if (c < 0)
            break;
        input_receive(c);
    }
    spin_unlock(&console.lock);
}

/* Starts to drop what is typed, if no program has read for too long. */
static void console_tick(void)
{
    if (!load_once(&console.throttled))
        return;
    spin_lock(&console.lock);
    if (console.throttled && clock_now() - console.throttled_at > PATIENCE) {
        kprintf("\noctavo: no program is reading the console, and its buffer is full; further "
                "input is dropped\n");
        console.dropping = true;
        input_throttle(false);
    }
    spin_unlock(&console.lock);
}

void console_init(void)
{
    plic_attach(&machine.uart, console_interrupt, NULL);
    sched_call_on_tick(console_tick);
    uart_set_listening(true);
}

/* The file operations. */

/* Waits, as termios(3) describes, until a read of `count` bytes should take what there is. */
static int input_wait(size_t count, bool may_sleep)
{
    uint64_t start = clock_now();

    for (;;) {
        size_t have = console.ready - console.taken;
        size_t least = mode_has(ICANON) ? 1 : MIN(console.mode.keys[VMIN], count);
        uint64_t patience = mode_has(ICANON) ? 0 : NS_PER_SEC / 10 * console.mode.keys[VTIME];
        uint64_t deadline = FOREVER;

        if (have >= MAX(least, 1) || (least == 0 && patience == 0))
            return 0;
        if (!may_sleep)
            return have ? 0 : -EAGAIN;
        if (least == 0)
            deadline = start + patience;
        else if (patience > 0 && have > 0)
            deadline = clock_now() + patience; /* between one byte and the next */

        int error = waitq_wait(&console.readers, &console.lock, "console input", WAIT_INTERRUPTIBLE,
                               deadline);

        if (error)
            return error == -ETIMEDOUT ? 0 : error;
    }
}

/* Takes up to `room` bytes. Sets *more unless they end the line or are the last that are ready. */
static size_t input_take(char *to, size_t room, bool *more)
{
    size_t length = 0;

    *more = false;
    while (console.taken < console.ready) {
        uint8_t c = ring[console.taken % RING_SIZE];

        /* This comes first, or a read that just fits would leave the next an empty line. */
        if (mode_has(ICANON) && is_key(c, VEOF)) {
            console.taken++;
            break;
        }
        if (length == room) {
            *more = true;
            break;
        }
        console.taken++;
        to[length++] = (char)c;
        if (mode_has(ICANON) && c == '\n')
            break;
    }
    input_refill();
    if (console.taken < console.ready)
        waitq_wake_one(&console.readers); /* for what we leave */
    return length;
}

static ssize_t console_read(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    char chunk[CHUNK_SIZE];
    size_t done = 0;
    int refusal = foreground_check(SIGTTIN);

    if (refusal)
        return refusal;
    for (bool more = true; more && done < count;) {
        spin_lock(&console.lock);

        int error = done ? 0 : input_wait(count, !(file->flags & O_NONBLOCK));
        size_t length = error ? 0 : input_take(chunk, MIN(count - done, sizeof(chunk)), &more);

        spin_unlock(&console.lock);
        if (!error)
            error = copy_to_user(buffer + done, chunk, length);
        if (error)
            return done ? (ssize_t)done : error;
        done += length;
        sched_pause_point();
    }
    return (ssize_t)done;
}

/* The port stalls when nobody reads QEMU's output. Other tasks should not stall with it. */
static void output_send(const char *bytes, size_t count)
{
    size_t sent = uart_offer(bytes, count);

    while (sent < count && !task_is_killed()) {
        sched_sleep(NS_PER_MS, "console output");
        sent += uart_offer(bytes + sent, count - sent);
    }
}

/* Waits for as long as output is stopped. Gives 0, -EAGAIN, or what a signal makes of a wait. */
static int output_wait(bool may_sleep)
{
    int error = 0;

    spin_lock(&console.lock);
    while (console.output_stopped && !error) {
        if (may_sleep)
            error = waitq_wait(&console.stopped_writers, &console.lock, "tcflow",
                               WAIT_INTERRUPTIBLE, FOREVER);
        else
            error = -EAGAIN;
    }
    spin_unlock(&console.lock);
    return error;
}

static ssize_t console_write(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    char chunk[CHUNK_SIZE], translated[2 * CHUNK_SIZE];
    size_t done = 0;
    int error = output_wait(!(file->flags & O_NONBLOCK));

    if (!error)
        error = sleeplock_acquire_killable(&console.writer);
    if (error)
        return error;
    while (done < count && !task_is_killed()) {
        size_t part = MIN(count - done, sizeof(chunk));

        error = copy_from_user(chunk, buffer + done, part);
        if (error)
            break;
        output_send(translated, output_translate(translated, chunk, part));
        done += part;
        if (done < count)
            sched_pause_point(); /* lets Ctrl-C in */
    }
    sleeplock_release(&console.writer);
    return done ? (ssize_t)done : error;
}

static unsigned console_poll(struct file *file, struct poller *poller)
{
    spin_lock(&console.lock);
    poller_watch(poller, &console.pollers, &console.lock);

    unsigned events = 0;

    if (console.ready > console.taken)
        events |= POLL_READABLE;
    if (!console.output_stopped)
        events |= POLL_WRITABLE;
    spin_unlock(&console.lock);
    return events;
}

/* Takes the first `size` bytes of a struct termios from the user. */
static int console_set_mode(vaddr_t from, size_t size, bool discard)
{
    struct termios mode;
    int refusal = foreground_check(SIGTTOU);

    if (refusal)
        return refusal;
    if (copy_from_user(&mode, from, size) < 0)
        return -EFAULT;
    spin_lock(&console.lock);
    memcpy(&console.mode, &mode, size);
    if (discard)
        input_discard();
    if (!mode_has(ICANON))
        input_publish();
    waitq_wake_all(&console.readers); /* what each of them is waiting for has changed */
    spin_unlock(&console.lock);
    return 0;
}

/* A serial line cannot tell the size of the window; a program that knows it can. */
static int console_set_window(vaddr_t from)
{
    struct winsize window;

    if (copy_from_user(&window, from, sizeof(window)) < 0)
        return -EFAULT;
    spin_lock(&console.lock);
    if (window.rows != console.window.rows || window.columns != console.window.columns)
        foreground_signal(SIGWINCH);
    console.window = window;
    spin_unlock(&console.lock);
    return 0;
}

/* Output is never queued, so only input can be flushed. */
static int console_flush(vaddr_t which)
{
    if (which > TCIOFLUSH)
        return -EINVAL;
    spin_lock(&console.lock);
    if (which != TCOFLUSH)
        input_discard();
    spin_unlock(&console.lock);
    return 0;
}

/* tcflow: stops or restarts our output, or sends the byte that asks the terminal to do so. */
static int console_control_flow(vaddr_t action)
{
    if (action > TCION)
        return -EINVAL;
    spin_lock(&console.lock);
    if (action == TCOOFF) {
        console.output_stopped = true;
    } else if (action == TCOON) {
        output_restart();
    } else {
        char byte = (char)console.mode.keys[action == TCIOFF ? VSTOP : VSTART];

        if (byte)
            uart_write(&byte, 1);
    }
    spin_unlock(&console.lock);
    return 0;
}

static long console_ioctl(struct file *file, unsigned request, vaddr_t argument)
{
    spin_lock(&console.lock);

    struct termios mode = console.mode;
    struct winsize window = console.window;
    int waiting = (int)(console.ready - console.taken);

    spin_unlock(&console.lock);

    switch (request) {
    case TCGETS:
        return copy_to_user(argument, &mode, TERMIOS_OLD_SIZE);
    case TCGETS2:
        return copy_to_user(argument, &mode, sizeof(mode));
    case TCSETS:
    case TCSETSW:
    case TCSETSF:
        return console_set_mode(argument, TERMIOS_OLD_SIZE, request == TCSETSF);
    case TCSETS2:
    case TCSETSW2:
    case TCSETSF2:
        return console_set_mode(argument, sizeof(mode), request == TCSETSF2);
    case TCSBRK:
    case TCSBRKP:
        return 0; /* write() leaves nothing queued, and this line has no break to send */
    case TIOCOUTQ:
        return copy_to_user(argument, &(int){0}, sizeof(int));
    case TCXONC:
        return console_control_flow(argument);
    case TCFLSH:
        return console_flush(argument);
    case TIOCGWINSZ:
        return copy_to_user(argument, &window, sizeof(window));
    case TIOCSWINSZ:
        return console_set_window(argument);
    case FIONREAD:
        return copy_to_user(argument, &waiting, sizeof(waiting));
    default:
        return foreground_ioctl(request, argument);
    }
}

static void console_stat(struct file *file, struct stat *stat)
{
    stat->st_mode = S_IFCHR | 0666;
    stat->st_nlink = 1;
    stat->st_rdev = DEVICE_CONSOLE;
    stat->st_blksize = 1024;
}

const struct file_ops console_ops = {
    .read = console_read,
    .write = console_write,
    .poll = console_poll,
    .ioctl = console_ioctl,
    .stat = console_stat,
};

int console_open_standard(void)
{
    struct file *file = file_alloc(&console_ops, O_RDWR, NULL);
    int result = 0;

    if (!file)
        return -ENOMEM;
    for (int fd = 0; fd <= 2 && result >= 0; fd++)
        result = fd_replace(fd, file, false);
    file_put(file);
    return MIN(result, 0);
}
