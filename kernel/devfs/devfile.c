/* Opening a device node, and the devices that need no hardware. */
#include "devfs/devfile.h"

#include "arch/layout.h"
#include "dev/random.h"
#include "devfs/console.h"
#include "devfs/extra/foreground.h"
#include "lib/errno.h"
#include "lib/hooks.h"
#include "mm/fault/usercopy.h"
#include "sched/task.h"

static ssize_t null_read(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    return 0;
}

static ssize_t discard_write(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    return (ssize_t)count;
}

static ssize_t full_write(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    return -ENOSPC;
}

static ssize_t zero_read(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    static const uint64_t zeros[PAGE_SIZE / sizeof(uint64_t)];
    size_t done = 0;

    while (done < count && !task_is_killed()) {
        size_t part = MIN(count - done, PAGE_SIZE - (buffer + done) % PAGE_SIZE);

        if (copy_to_user(buffer + done, zeros, part) < 0)
            return done ? (ssize_t)done : -EFAULT;
        done += part;
        sched_pause_point();
    }
    return (ssize_t)done;
}

static ssize_t random_read(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    return random_fill_user(buffer, count);
}

static const struct file_ops null_ops = {
    .seekable = true,
    .read = null_read,
    .write = discard_write,
};

static const struct file_ops zero_ops = {
    .seekable = true,
    .read = zero_read,
    .write = discard_write,
};

static const struct file_ops full_ops = {
    .seekable = true,
    .read = zero_read,
    .write = full_write,
};

static const struct file_ops random_ops = {
    .seekable = true,
    .read = random_read,
    .write = discard_write,
};

static const struct {
    unsigned number;
    const struct file_ops *ops;
} devices[] = {
    {DEVICE_NULL, &null_ops},      {DEVICE_ZERO, &zero_ops},   {DEVICE_RANDOM, &random_ops},
    {DEVICE_URANDOM, &random_ops}, {DEVICE_TTY, &console_ops}, {DEVICE_CONSOLE, &console_ops},
    {DEVICE_FULL, &full_ops},
};

int device_open(struct file *file, unsigned number)
{
    if (number == DEVICE_TTY && !foreground_console_is_ours())
        return -ENXIO;
    for (size_t i = 0; i < ARRAY_LEN(devices); i++) {
        if (devices[i].number == number) {
            file->ops = devices[i].ops;
            return 0;
        }
    }
    return -ENXIO;
}

bool device_is_zero(const struct file *file)
{
    return file->ops == &zero_ops;
}
