/*
 * Harts. The kernel numbers them from 0, the boot hart, and calls them CPUs, since hart ids may
 * be anything. In the kernel, register tp always points at the running hart's struct cpu.
 */
#pragma once

#include "arch/layout.h"

typedef uint32_t cpumask_t; /* bit n stands for CPU n */

struct cpu {
    /* trapvec.S knows the offsets of these three. */
    void *next_frame;  /* where the next trap will save the registers */
    void *fault_frame; /* next_frame while the kernel runs: the top of a spare stack */
    uint64_t scratch;

    struct task *task; /* the one that is running */
    int id;
    int node; /* the memory node nearest to it */
    uint64_t hart;

    long counters[80]; /* here to be one load away from tp; see mm/probe/counters.h */
} OWN_CACHE_LINE;

extern struct cpu cpus[MAX_CPUS];
extern int cpu_count;

#define for_each_cpu(cpu) for (int cpu = 0; cpu < cpu_count; cpu++)

#ifdef __riscv
register struct cpu *cpu_register __asm__("tp");
#else
extern struct cpu *cpu_register;
#endif

/* The answer is good until the task next sleeps; it may wake on another hart. */
#define this_cpu() cpu_register
#define cpu_id()   (this_cpu()->id)
#define cpu_node() (this_cpu()->node)

void cpu_init(int id, uint64_t hart);
struct cpu *cpu_start(uint64_t hart);
void cpu_wait_for_release(void);
void cpu_release_others(void);
void cpu_wait_for_interrupt(void);
void cpu_kick(cpumask_t targets);
void cpu_kick_others(void);
