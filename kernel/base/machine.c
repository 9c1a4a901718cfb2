/* Finding the machine's parts, starting its harts, and switching it off. */
#include "base/machine.h"

#include "base/mmio.h"
#include "base/print.h"
#include "base/uart.h"
#include "lib/string.h"

#define TREE_SIZE_LIMIT (2 * MiB) /* the room that QEMU leaves for it */

/* Where `virt` has always had these two. They let us complain of a tree that lacks them. */
#define USUAL_UART  0x10000000
#define USUAL_POWER 0x100000

#define POWER_EXIT 0x3333 /* with the status in the upper half */

struct machine machine;

void machine_discover(paddr_t device_tree)
{
    const char *problem = machine_parse(&machine, phys_to_virt(device_tree), TREE_SIZE_LIMIT);

    if (!machine.uart.base)
        machine.uart.base = USUAL_UART;
    if (!machine.power.base)
        machine.power.base = USUAL_POWER;
    uart_init(machine.uart.base);
    if (problem)
        panic("cannot use the device tree at %#lx: %s", device_tree, problem);
    if (machine.has_aplic) {
        kprintf("octavo: this machine has an APLIC, and the kernel drives only a PLIC; leave out "
                "QEMU's aia= option\n");
        power_off(1);
    }

    /* The command line stays where it is. The rest of the tree becomes free memory. */
    if (machine.bootargs[0]) {
        paddr_t start = virt_to_phys(machine.bootargs);

        if (machine.reserved_count == MAX_RANGES)
            panic("the device tree reserves more than %d ranges of memory", MAX_RANGES - 1);
        machine.reserved[machine.reserved_count++] = (struct machine_range){
            .start = ALIGN_DOWN(start, PAGE_SIZE),
            .end = ALIGN_UP(start + strlen(machine.bootargs) + 1, PAGE_SIZE),
        };
    }
}

void machine_start_harts(void)
{
    for (int i = 0; i < machine.hart_count; i++) {
        const struct machine_hart *hart = &machine.harts[i];
        struct cpu *cpu = hart->id == this_cpu()->hart ? this_cpu() : cpu_start(hart->id);

        if (cpu)
            cpu->node = hart->node % MAX_CPUS;
    }
}

void power_off(int status)
{
    mmio_write32(machine.power.base, (uint32_t)status << 16 | POWER_EXIT);
    for (;;)
        __asm__ volatile("wfi");
}
