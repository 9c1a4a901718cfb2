/*
 * The calls that go up. The kernel is built in layers, and a file uses only its own layer and those
 * below it. Each exception is declared here, with where it goes and why it must; `make lint` fails
 * on any other. (A lower layer may also call through a pointer that a higher one has given it, as
 * with file_ops and plic_attach. It then knows no name from above.)
 */
#pragma once

#include "lib/format.h"

struct file;
struct held_locks;
struct page;
struct task;
struct trap_frame;

/*
 * arch -> main.c: the way in at boot. entry.S calls it on every hart. `cpu` is 0 on the first,
 * which alone has the device tree.
 */
NORETURN void kernel_main(uint64_t hart, paddr_t device_tree, int cpu);

/* arch -> sys: the way in after that. trapvec.S calls it with the registers saved in `frame`. */
void trap_handle(struct trap_frame *frame);

/* arch -> check: in the debug build, trapvec.S tells the fence checker of each trap and return. */
void fence_trap_begin(const struct trap_frame *frame);
void fence_trap_end(void);

/* arch -> check: and each fence instruction and SBI call is reported. See check/fence_hooks.h. */
void fence_hook_entry(void);

/* arch -> base: any code may find that it cannot go on, but saying so takes the serial port. */
NORETURN void panic(const char *format, ...) PRINTF_LIKE(1);

/* base -> proc: a panic names the running task, and walks its stack. */
struct task_description {
    const char *name;
    int id, pid;
    const void *stack; /* NULL on the hart's own stack: at boot, and when idle */
};
struct task_description task_describe(void);

/* base -> proc: sleeping locks belong to the running task, and the lock order covers them too. */
struct held_locks *task_held_locks(void);

/*
 * sched -> proc: a switch must change the page table, and free the task that it left if that one
 * is `dead` (NULL otherwise). Both take mm, which lies above the scheduler because it sleeps.
 */
void task_switched(struct task *dead);

/* mm/reclaim -> proc: kswapd is a task, and making one takes mm. At boot only. */
void task_start_kernel_thread(const char *name, void (*body)(void));

/* fs -> devfs: opening a device node makes the file that device's. Sets its `ops`, or gives -ENXIO.
 */
int device_open(struct file *file, unsigned number);

/* fs -> procfs: the name /proc leads off the disk. Makes a new file for that directory. */
int procfs_root(struct file **result);

/* mm/fault -> proc: a fault that finds no memory has a process killed. See proc/extra/oom.c. */
bool oom_make_room(void);

/*
 * arch, base, sched -> check: the debug build's watchdog, which finds endless loops. It runs while
 * a hart is in the kernel. A loop that waits for something with its own limit, or none, resets it.
 */
void watchdog_init(void);
void watchdog_start(void);
void watchdog_stop(void);
void watchdog_reset(void);
void watchdog_extend(void);
bool watchdog_took_alarm(void);
NORETURN void watchdog_panic(const struct trap_frame *frame);

/* mm -> check, inspect: the probes, which must see into the layers that they watch. */
void check_event(int event, const void *subject, uint64_t amount);
void trace_event(int event, const void *subject, uint64_t amount);

/* mm -> check: what the address sanitizer needs of the allocators, beyond their probes. */
bool quarantine_takes_pages(struct page *page);
bool quarantine_takes_object(void *object);
size_t heap_padded_size(size_t size);
void *heap_fit(void *memory, size_t size);
void heap_area_made(vaddr_t start, size_t size);
void heap_area_freed(vaddr_t start, size_t size);

/* For kmalloc. They add a red zone after whole pages, and make it begin just after `size` bytes. */
#define check_padded_size(size) (SANITIZED ? heap_padded_size(size) : (size))
#define check_fit(memory, size) (SANITIZED ? heap_fit(memory, size) : (memory))

/* inspect -> check: vmcheck has the debug build look at its poison, and tell a frame's history. */
bool poison_repair(const struct page *page, char *description, size_t room);
void references_print(struct sink *sink, const struct page *page);

/* procfs -> check: the text of the debug build's /proc/allocsites. */
void sites_list(struct sink *sink);
