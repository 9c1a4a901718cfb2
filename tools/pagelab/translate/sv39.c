/*
 * Sv39 by the kernel's own mm/mmu/pagetable.c, on the pretend machine of the host's tests. The
 * tables are real, and lie in that machine's RAM. The frames that the leaves name are pagelab's.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "../../common/tool.h"
#include "mm/frames/alloc.h"
#include "mm/mmu/pagetable.h"
#include "paging.h"
#include "standin.h"

#define LOWER_HALF   BIT(38)           /* the upper half of each root is the kernel's */
#define TABLE_FRAMES (GiB / PAGE_SIZE) /* twice what the tables of the whole lower half take */

static struct account *account;

/* The kernel's files are compiled as for alloclab, which counts their steps here. */
void __sanitizer_cov_trace_pc(void);

void __sanitizer_cov_trace_pc(void)
{
}

static void sv39_start(const struct scheme *scheme, struct account *to_keep)
{
    account = to_keep;
    standin_boot_frames(TABLE_FRAMES, 1);
    standin_start_objects();
    standin_start_translation(0);
}

static bool sv39_create(struct process *process)
{
    const struct segment *last = &process->segments[process->segment_count - 1];

    if (account->hardware->page_size != PAGE_SIZE || last->start + (last->size - 1) >= LOWER_HALF)
        return false;
    process->state = array_new(1, sizeof(struct pagetable));
    if (pagetable_init(process->state) < 0)
        fail("sv39 has no memory for another table");
    account->table_bytes += PAGE_SIZE;
    return true;
}

static void sv39_map(struct process *process, uint64_t page, uint32_t frame)
{
    struct pagetable *table = process->state;
    size_t pages_before = table->table_pages;
    enum table_level level = LEVEL_LEAF;
    pte_t *place = pagetable_prepare(table, page * PAGE_SIZE, &level, ALLOC_SLEEP);

    if (!place)
        fail("sv39 has no memory for another table");
    pte_fill(place, pte_make(frame, PTE_V | PTE_R | PTE_WRITABLE | PTE_U | PTE_A));
    account->table_bytes += (table->table_pages - pages_before) * PAGE_SIZE;
}

static void sv39_unmap(struct process *process, uint64_t page)
{
    enum table_level level;

    pte_clear(pagetable_walk(process->state, page * PAGE_SIZE, &level));
}

static void sv39_destroy(struct process *process)
{
    struct pagetable *table = process->state;
    struct tlb_batch batch;

    account->table_bytes -= table->table_pages * PAGE_SIZE;
    spin_lock(&table->lock);
    for_each_page(process, sv39_unmap);
    tlb_batch_init(&batch, &table->tlb, NULL);
    pagetable_prune(table, 0, LOWER_HALF, &batch);
    tlb_batch_finish(&batch);
    spin_unlock(&table->lock);
    pagetable_destroy(table);
    free(table);
}

/* Such as "DA-U-WRV". */
static struct figure flags_describe(pte_t pte)
{
    struct figure figure = {"DAGUXWRV"};

    if (!(pte & PTE_V))
        return (struct figure){"not valid"};
    for (int bit = 0; bit < 8; bit++)
        if (!(pte & BIT(bit)))
            figure.text[7 - bit] = '-';
    return figure;
}

/* Shows the PTEs on the way from the root down to where the walk ended. */
static void steps_narrate(const struct pagetable *table, vaddr_t address, enum table_level end,
                          struct walk *walk)
{
    static const char *const names[] = {"leaf", "middle", "root"};
    const pte_t *ptes = table->root;

    for (int level = LEVEL_ROOT; level >= (int)end; level--) {
        size_t index = level_index(level, address);

        narrate(walk,
                "VPN[%d] is 0x%zx: read that PTE of the %s table at 0x%" PRIx64 ": PPN 0x%" PRIx64
                ", %s",
                level, index, names[level], virt_to_phys(ptes), pte_pfn(ptes[index]),
                flags_describe(ptes[index]).text);
        ptes = pte_table(ptes[index]);
    }
}

static uint32_t sv39_look_up(const struct process *process, uint64_t page, struct walk *walk)
{
    vaddr_t address = page * PAGE_SIZE;
    enum table_level level;

    if (address >= LOWER_HALF) {
        narrate(walk, "a process has only the addresses below 0x%lx", LOWER_HALF);
        return NO_FRAME;
    }

    pte_t pte = *pagetable_walk(process->state, address, &level);

    walk->references += LEVEL_ROOT - level + 1;
    if (walk->narrated)
        steps_narrate(process->state, address, level, walk);
    return pte & PTE_V ? pte_pfn(pte) : NO_FRAME;
}

static const struct table_format sv39_format = {
    .start = sv39_start,
    .create = sv39_create,
    .map = sv39_map,
    .destroy = sv39_destroy,
    .look_up = sv39_look_up,
};

const struct scheme sv39_scheme = PAGING_SCHEME("sv39", &sv39_format, 3);
