/* The pretend machine's harts and RAM, and the order in which mm starts on them. */
#include "standin.h"

#include <string.h>
#include <sys/mman.h>

#include "arch/mmu.h"
#include "base/print.h"
#include "lib/radix.h"
#include "mm/frames/zone.h"
#include "mm/mmu/extra/vmalloc.h"
#include "mm/mmu/pagetable.h"
#include "mm/probe/counters.h"
#include "mm/probe/extra/inject.h"
#include "mm/slab/kmalloc.h"
#include "mm/slab/slab.h"

#define LARGEST_BLOCK (PAGE_SIZE << MAX_ORDER)

struct machine machine;
struct cpu cpus[MAX_CPUS];
int cpu_count;
_Thread_local struct cpu *standin_cpu = cpus;
uintptr_t standin_direct_map;

static void *mapping;
static size_t mapping_size;

void standin_start_cpus(int count, int nodes)
{
    cpu_count = count;
    for (int cpu = 0; cpu < count; cpu++)
        cpus[cpu] = (struct cpu){.id = cpu, .node = cpu % nodes};
    standin_become(0);
}

void standin_become(int cpu)
{
    standin_cpu = &cpus[cpu];
}

/* Applies to the pages that lie wholly within the range. */
static void ram_protect(paddr_t start, paddr_t end, int rights)
{
    start = ALIGN_UP(start, PAGE_SIZE);
    end = ALIGN_DOWN(end, PAGE_SIZE);
    if (start < end && mprotect(phys_to_virt(start), end - start, rights) < 0 && rights)
        panic("the host refuses %lu MiB of pretend RAM", (end - start) / MiB);
}

void standin_map_ram(void)
{
    paddr_t start = UINT64_MAX, end = 0;

    for (int i = 0; i < machine.memory_count; i++) {
        start = MIN(start, ALIGN_DOWN(machine.memory[i].start, LARGEST_BLOCK));
        end = MAX(end, machine.memory[i].end);
    }
    if (mapping)
        munmap(mapping, mapping_size);
    mapping_size = end - start + LARGEST_BLOCK;
    mapping = mmap(NULL, mapping_size, PROT_NONE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED)
        panic("the host has no room for %zu MiB of pretend RAM", mapping_size / MiB);

    /* A slab is found by rounding an address down, so the direct map must keep alignment. */
    standin_direct_map = ALIGN_UP((uintptr_t)mapping, LARGEST_BLOCK) - start;
    for (int i = 0; i < machine.memory_count; i++)
        ram_protect(machine.memory[i].start, machine.memory[i].end, PROT_READ | PROT_WRITE);
    for (int i = 0; i < machine.reserved_count; i++)
        ram_protect(MAX(start, machine.reserved[i].start), MIN(end, machine.reserved[i].end),
                    PROT_NONE);
}

static void machine_reset(int cpus)
{
    int nodes = 1;

    for (int i = 0; i < machine.memory_count; i++)
        nodes = MAX(nodes, machine.memory[i].node + 1);
    machine.bootargs = "";
    standin_start_cpus(cpus, nodes);
    standin_map_ram();
    standin_listen(NULL);
    inject_arm(0);
    alloc_pressure_hook = NULL;
}

void standin_boot(int cpus)
{
    machine_reset(cpus);
    frames_init(&machine, 0, 0);
}

void standin_boot_frames(size_t frames, int cpus)
{
    /* The array lies below the frames, where page_array does not reach. */
    size_t bank = ALIGN_UP(frames * sizeof(struct page), LARGEST_BLOCK) + LARGEST_BLOCK;
    size_t covered = ALIGN_UP(frames, BIT(MAX_ORDER));

    machine = (struct machine){
        .memory = {{RAM_START - bank, RAM_START + frames * PAGE_SIZE}},
        .memory_count = 1,
    };
    machine_reset(cpus);
    first_pfn = RAM_START / PAGE_SIZE;
    end_pfn = first_pfn + covered;
    page_array_place(phys_to_virt(RAM_START - bank));
    zones_add_frames(0, first_pfn, first_pfn + frames);
    zones_finish();
    standin_start_cpus(cpus, 1);
}

static struct radix_node *node_take(void)
{
    return kmalloc(sizeof(struct radix_node), ALLOC_ATOMIC | ALLOC_ZERO);
}

static void node_give(struct radix_node *node)
{
    kfree(node);
}

void standin_start_objects(void)
{
    static const struct radix_memory nodes = {node_take, node_give};

    slab_init();
    kmalloc_init();
    radix_init(&nodes);
}

void standin_start_translation(unsigned bits)
{
    if (pagetable_init(&kernel_table) < 0)
        panic("no memory for the kernel's page table");
    tlb_init();
    asid_init(bits);
    vmalloc_init();
    for (int cpu = cpu_count - 1; cpu >= 0; cpu--) {
        standin_become(cpu);
        mmu_switch(kernel_table.tlb.root, 0);
    }
}
