/* What glibc's threads ask of the kernel, and who a task is. */
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "proc/extra/robust.h"
#include "proc/process.h"
#include "sys/syscall.h"

long sys_set_tid_address(vaddr_t address)
{
    current_task()->clear_on_exit = address;
    return current_task()->id;
}

long sys_set_robust_list(vaddr_t head, size_t size)
{
    if (size != sizeof(struct robust_head))
        return -EINVAL;
    current_task()->robust_head = head;
    return 0;
}

long sys_tkill(long id, long number)
{
    return kill_thread(0, id, number);
}

long sys_rt_sigtimedwait(vaddr_t mask, vaddr_t result, vaddr_t timeout, size_t mask_size)
{
    union {
        uint8_t bytes[128];
        struct siginfo info;
    } answer = {{0}};
    uint64_t duration = FOREVER;
    sigset_t wanted;
    int error = mask_from_user(&wanted, mask, mask_size);

    if (!error && timeout)
        error = timespec_from_user(&duration, timeout);
    if (error)
        return error;

    int number = signal_wait(wanted, &answer.info, deadline_after(duration));

    if (number > 0 && result && copy_to_user(result, &answer, sizeof(answer)) < 0)
        return -EFAULT;
    return number;
}

/* There is one user, root. */
long sys_getuid(void)
{
    return 0;
}

long sys_geteuid(void)
{
    return 0;
}

long sys_getgid(void)
{
    return 0;
}

long sys_getegid(void)
{
    return 0;
}

long sys_getcpu(vaddr_t cpu, vaddr_t node)
{
    int id = cpu_id(), node_id = cpu_node();

    if (cpu && copy_to_user(cpu, &id, sizeof(id)) < 0)
        return -EFAULT;
    return node ? copy_to_user(node, &node_id, sizeof(node_id)) : 0;
}
