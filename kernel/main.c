/*
 * Booting. The first hart to arrive builds the kernel from the bottom up, while the others wait.
 * What needs the disk has to be able to sleep, so the first task does that, and then becomes init.
 */
#include "main.h"

#include "arch/mmu.h"
#include "base/bootargs.h"
#include "base/machine.h"
#include "base/plic.h"
#include "base/print.h"
#include "check/address/shadow.h"
#include "check/events.h"
#include "dev/disk.h"
#include "dev/random.h"
#include "dev/rtc.h"
#include "devfs/console.h"
#include "exec/exec.h"
#include "exec/sigframe.h"
#include "fs/fdtable.h"
#include "fs/fs.h"
#include "lib/errno.h"
#include "lib/radix.h"
#include "lib/string.h"
#include "mm/frames/zone.h"
#include "mm/mmu/pagetable.h"
#include "mm/pages/extra/usage.h"
#include "mm/slab/kmalloc.h"
#include "mm/slab/slab.h"
#include "mm/space/space.h"
#include "proc/extra/alarm.h"
#include "proc/futex.h"
#include "proc/process.h"
#include "sys/syscall.h"
#include "sys/trap.h"

#define INIT_PATH "/init"

__attribute__((weak)) void kernel_test_hook(void)
{
}

/* The extras. Being weak, one that is not linked is NULL. */
WEAK void ahead_init(void), vmalloc_init(void), lru_init(void), huge_init(void), compact_init(void);
WEAK void swap_disk_init(void), pressure_init(void);

static void extra_start(void (*init)(void))
{
    if (init)
        init();
}

static struct kmem_cache *radix_nodes;

static struct radix_node *radix_node_take(void)
{
    return kmem_cache_alloc(radix_nodes, ALLOC_ATOMIC | ALLOC_ZERO);
}

static void radix_node_give(struct radix_node *node)
{
    kmem_cache_free(radix_nodes, node);
}

static void radix_nodes_init(void)
{
    static const struct radix_memory memory = {radix_node_take, radix_node_give};

    radix_nodes = kmem_cache_require("radix_node", sizeof(struct radix_node));
    radix_init(&memory);
}

static void memory_init(void)
{
    unsigned asid_bits_present = mmu_probe_asid_bits();
    uint64_t asid_bits_wanted = bootarg_number("asid_bits", asid_bits_present);

    frames_init(&machine, virt_to_phys(kernel_text), virt_to_phys(kernel_end));
    if (DEBUG)
        check_init();
    if (!bootarg_switch("pcp", true))
        pcp_disable();
    slab_init();
    kmalloc_init();

    asid_init(MIN(asid_bits_wanted, asid_bits_present));
    kernel_map_init(&machine);
    if (DEBUG)
        shadow_enter_kernel_table();
    extra_start(vmalloc_init);
    kernel_map_enter();

    radix_nodes_init();
    user_pages_init();
    space_init();
    extra_start(lru_init);
    extra_start(huge_init);
    extra_start(compact_init);
    extra_start(ahead_init);
    if (!ahead_init && bootarg_switch("ahead", false))
        kprintf("octavo: ignoring boot argument ahead: this kernel never works ahead\n");
}

static void devices_init(void)
{
    rtc_init();
    random_init();
    disks_init();
    console_init();
}

static void print_banner(void)
{
    size_t memory = 0;

    for (int i = 0; i < machine.memory_count; i++)
        memory += machine.memory[i].end - machine.memory[i].start;
    banner("%d hart%s, %zu MiB of memory with %zu KiB free, %zu MiB of swap, %u ASID bits\n",
           cpu_count, cpu_count == 1 ? "" : "s", memory / MiB, zones_free_pages() * PAGE_SIZE / KiB,
           DIV_UP(swap_get_usage().total * PAGE_SIZE, MiB), asid_bits);
    banner("to quit, type `poweroff`, or Ctrl-A and then X; Ctrl-P lists the tasks\n");
}

/* init's arguments are the words after `--` on the command line. */
static int init_exec(void)
{
    struct arguments arguments = {.path = INIT_PATH, .leading = {INIT_PATH}, .leading_count = 1};
    size_t size = strlen(bootargs_for_init()) + 1;
    char *words = kmalloc(size, ALLOC_SLEEP);

    if (!words)
        panic("no memory for init's arguments");
    memcpy(words, bootargs_for_init(), size);
    for (char *at = words; *at; at++) {
        if (*at == ' ')
            *at = '\0';
        else if ((at == words || !at[-1]) && arguments.leading_count < LEADING_MOST)
            arguments.leading[arguments.leading_count++] = at;
    }

    int error = process_exec(&arguments);

    kfree(words);
    return error;
}

/* What an error means when it stops the boot, or NULL. */
static const char *boot_error_meaning(int error)
{
    switch (error) {
    case -ENODEV:
        return "the machine has no usable disk";
    case -EIO:
        return "the disk is damaged or cannot be read; `make fsck` says more";
    case -ENOENT:
    case -ENOTDIR:
        return "it is missing, or the interpreter that it names is";
    case -EACCES:
    case -EISDIR:
        return "it is not an executable file; if it came from FILES, chmod +x it there";
    case -ENOEXEC:
        return "it is neither a program for 64-bit RISC-V nor a #! script";
    case -ELIBBAD:
    case -ELOOP:
        return "the interpreter that it names cannot be used";
    case -ENOMEM:
        return "there is too little memory";
    default:
        return NULL;
    }
}

/* A disk that cannot be booted is no fault of the kernel's, so this is not a panic. */
static NORETURN void give_up(const char *what, int error)
{
    const char *meaning = boot_error_meaning(error);

    if (meaning)
        kprintf("octavo: cannot %s: %s\n", what, meaning);
    else
        kprintf("octavo: cannot %s: error %d\n", what, -error);
    power_off(1);
}

static NORETURN void first_task(void)
{
    struct disk *root = disk_find(DISK_ROOT);
    int error;

    extra_start(swap_disk_init);
    extra_start(pressure_init);
    alarm_init();
    if (!root)
        give_up("find the root disk", -ENODEV);
    if ((error = fs_mount(root)))
        give_up("mount the root disk", error);
    if (!(current_task()->files = fdtable_create()) || console_open_standard() < 0)
        panic("cannot open the console");
    print_banner();
    kernel_test_hook();
    bootargs_warn_of_unknown();
    if ((error = init_exec()))
        give_up("run " INIT_PATH, error);
    trap_leave_kernel();
}

static void first_task_start(void)
{
    struct process *process = process_create();
    struct task *task = task_create(first_task);

    if (!process || !task)
        panic("no memory for the first task");
    string_copy(task->name, "init", TASK_NAME_MAX);
    spin_lock(&process_lock);
    process_add_task(process, task, NULL);
    spin_unlock(&process_lock);
    sched_start(task);
}

static void boot(paddr_t device_tree)
{
    machine_discover(device_tree);
    machine_start_harts();
    clock_init();
    lockorder_init();
    sched_init_cpu();
    if (DEBUG)
        watchdog_init();
    memory_init();
    devices_init();
    task_init();
    process_init();
    futex_init();
    sigframe_init();
    syscall_init();
    first_task_start();
    if (DEBUG)
        watchdog_stop();
    cpu_release_others();
}

void kernel_main(uint64_t hart, paddr_t device_tree, int cpu)
{
    cpu_init(cpu, hart);
    if (DEBUG && cpu == 0)
        shadow_init_stacks();
    if (cpu == 0) {
        boot(device_tree);
    } else {
        cpu_wait_for_release();
        kernel_map_enter();
        sched_init_cpu();
    }
    plic_init_cpu();
    trap_init_cpu();
    sched_idle();
}
