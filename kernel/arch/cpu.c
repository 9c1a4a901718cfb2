/* Starting, waking and stopping harts. */
#include "arch/cpu.h"

#include "arch/context.h"
#include "arch/csr.h"
#include "arch/sbi.h"

#define FAULT_STACK_SIZE 4096 /* enough to panic on */

struct cpu cpus[MAX_CPUS];
int cpu_count = 1;

static _Alignas(16) char fault_stacks[MAX_CPUS][FAULT_STACK_SIZE];
static int cpus_arrived;
static bool cpus_released;

/* The first thing that each hart does: nothing else works without tp. */
void cpu_init(int id, uint64_t hart)
{
    struct cpu *cpu = &cpus[id];

    cpu_register = cpu;
    cpu->id = id;
    cpu->hart = hart;
    cpu->fault_frame = (struct trap_frame *)(fault_stacks[id] + FAULT_STACK_SIZE) - 1;
    cpu->next_frame = cpu->fault_frame;
    csr_write(sscratch, cpu);
    csr_write(stvec, trap_entry);
    csr_clear(sstatus,
              SSTATUS_SIE | SSTATUS_SPP | SSTATUS_VS | SSTATUS_FS | SSTATUS_SUM | SSTATUS_MXR);
    csr_write(scounteren, SCOUNTEREN_ALL);
    csr_write(sie, INTERRUPT_SOFTWARE);

    /* Release order: the boot hart reads cpu->hart as soon as it has seen this. */
    __atomic_add_fetch(&cpus_arrived, 1, __ATOMIC_RELEASE);
}

/* Starts a hart at entry.S and waits until it has a struct cpu. Gives that, or NULL if it cannot.
 */
struct cpu *cpu_start(uint64_t hart)
{
    if (cpu_count == MAX_CPUS || sbi_start_hart(hart, virt_to_phys(kernel_text)) != 0)
        return NULL;
    while (__atomic_load_n(&cpus_arrived, __ATOMIC_ACQUIRE) <= cpu_count)
        continue;
    return &cpus[cpu_count++];
}

void cpu_wait_for_interrupt(void)
{
    __asm__ volatile("wfi" ::: "memory");
}

/* The other harts wait here until the boot hart has set up all that they share. */
void cpu_wait_for_release(void)
{
    while (!__atomic_load_n(&cpus_released, __ATOMIC_ACQUIRE))
        cpu_wait_for_interrupt();
}

/* Makes harts leave user mode or wfi, and look at the run queue. */
void cpu_kick(cpumask_t targets)
{
    sbi_send_interrupt(targets);
}

/* The same for all but this one. After a panic, each stops when it next serves interrupts. */
void cpu_kick_others(void)
{
    sbi_send_interrupt((BIT(cpu_count) - 1) & ~BIT(cpu_id()));
}

void cpu_release_others(void)
{
    __atomic_store_n(&cpus_released, true, __ATOMIC_RELEASE);
    cpu_kick_others();
}
