/* The calls that describe the system as a whole, and the one that ends it. */
#include "sys/syscall.h"

#include "dev/random.h"
#include "exec/exit.h"
#include "fs/abi.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "mm/frames/zone.h"
#include "mm/pages/extra/usage.h"
#include "mm/probe/counters.h"

#define REBOOT_MAGIC      0xfee1deadU
#define REBOOT_MORE_MAGIC 0x28121969U
#define REBOOT_HALT       0xcdef0123U
#define REBOOT_POWER_OFF  0x4321fedcU

#define GRND_NONBLOCK 1
#define GRND_RANDOM   2
#define GRND_INSECURE 4

struct sysinfo {
    uint64_t uptime, loads[3];
    uint64_t total_ram, free_ram, shared_ram, buffer_ram, total_swap, free_swap;
    uint64_t tasks; /* 16 bits, and padding */
    uint64_t total_high, free_high;
    uint64_t unit; /* 32 bits, and padding */
};

long sys_uname(vaddr_t result)
{
    static const char names[6][65] = {"Octavo", "octavo", KERNEL_RELEASE, "1", "riscv64", "(none)"};

    return copy_to_user(result, names, sizeof(names));
}

long sys_sysinfo(vaddr_t result)
{
    struct swap_usage swap = swap_get_usage();
    struct sysinfo info = {
        .uptime = DIV_UP(clock_now(), NS_PER_SEC),
        .total_ram = zones_managed_pages() * PAGE_SIZE,
        .free_ram = zones_free_pages() * PAGE_SIZE,
        .shared_ram = COUNTER_READ(nr_shmem) * PAGE_SIZE,
        .total_swap = swap.total * PAGE_SIZE,
        .free_swap = (swap.total - swap.used) * PAGE_SIZE,
        .tasks = process_count_tasks(),
        .unit = 1,
    };

    return copy_to_user(result, &info, sizeof(info));
}

/* 0 stands for the caller. */
static bool task_exists(int id)
{
    spin_lock(&process_lock);

    bool found = id == 0 || process_find(id) || task_find(id);

    spin_unlock(&process_lock);
    return found;
}

/* Every task may run on every hart. */
long sys_sched_getaffinity(long id, size_t size, vaddr_t result)
{
    uint64_t mask = BIT(cpu_count) - 1;

    if ((unsigned)size == 0 || !IS_ALIGNED(size, sizeof(mask)))
        return -EINVAL;
    if (!task_exists(id))
        return -ESRCH;
    return copy_to_user(result, &mask, sizeof(mask)) < 0 ? -EFAULT : (long)sizeof(mask);
}

long sys_getrandom(vaddr_t buffer, size_t size, long flags)
{
    const unsigned contrary = GRND_RANDOM | GRND_INSECURE;

    if (((unsigned)flags & ~(GRND_NONBLOCK | contrary)) || (flags & contrary) == contrary)
        return -EINVAL;
    return random_fill_user(buffer, size);
}

long sys_reboot(long magic, long more_magic, long command)
{
    if ((unsigned)magic != REBOOT_MAGIC || (unsigned)more_magic != REBOOT_MORE_MAGIC ||
        ((unsigned)command != REBOOT_POWER_OFF && (unsigned)command != REBOOT_HALT))
        return -EINVAL;
    system_shut_down(0);
}
