/*
 * The kernel's own mappings. All of RAM and the devices below it appear at a fixed offset, so the
 * kernel reaches any frame by an addition. Each stretch is mapped by the largest pages that fit,
 * which keeps tables and TLB entries few; only the kernel's image needs small ones, because no
 * page may be both writable and executable:
 *
 *     | devices rw- | RAM rw- | text r-x | rodata r-- | data, and the rest of RAM rw- |
 *
 * The PTEs are global: every address space shares them, and a trap need not change satp.
 */
#include "base/machine.h"
#include "base/print.h"
#include "mm/frames/alloc.h"
#include "mm/mmu/pagetable.h"

#define DEVICES_END (2 * GiB)

/* Maps the whole pages between two physical addresses. */
static void map_stretch(paddr_t start, paddr_t end, pte_t permissions)
{
    for (start = ALIGN_UP(start, PAGE_SIZE); start + PAGE_SIZE <= end;) {
        enum table_level level = LEVEL_ROOT;
        while (!IS_ALIGNED(start, level_size(level)) || end - start < level_size(level))
            level--;

        pte_t *place = pagetable_prepare(&kernel_table, DIRECT_MAP + start, &level, ALLOC_SLEEP);
        if (!place)
            panic("no memory for the kernel's page tables");
        pte_fill(place, pte_make(start / PAGE_SIZE, permissions | PTE_V | PTE_G | PTE_A));
        start += level_size(level);
    }
}

/* Maps RAM for data, less any `no-map` range: even a speculative read of that may be harmful. */
static void map_ram(const struct machine *board, paddr_t start, paddr_t end)
{
    for (int i = 0; i < board->reserved_count; i++) {
        const struct machine_range *hole = &board->reserved[i];
        if (hole->no_map && hole->start < end && hole->end > start) {
            map_ram(board, start, hole->start);
            start = hole->end;
        }
    }
    map_stretch(start, end, PTE_R | PTE_WRITABLE);
}

/* Builds kernel_table. */
void kernel_map_init(const struct machine *board)
{
    paddr_t text = virt_to_phys(kernel_text), rodata = virt_to_phys(kernel_rodata);
    paddr_t data = virt_to_phys(kernel_data);

    if (pagetable_init(&kernel_table) < 0)
        panic("no memory for the kernel's page tables");
    tlb_init();
    map_stretch(0, DEVICES_END, PTE_R | PTE_WRITABLE);
    map_stretch(text, rodata, PTE_R | PTE_X);
    map_stretch(rodata, data, PTE_R);
    for (int i = 0; i < board->memory_count; i++) {
        map_ram(board, board->memory[i].start, MIN(board->memory[i].end, text));
        map_ram(board, MAX(board->memory[i].start, data), board->memory[i].end);
    }
}

/* Moves this hart from the boot table to the real one. */
void kernel_map_enter(void)
{
    mmu_fence_all(BIT(cpu_id())); /* or the walker might not see the new table's PTEs */
    mmu_switch(kernel_table.tlb.root, 0);
    mmu_fence_all(BIT(cpu_id())); /* or the boot table's laxer permissions would linger */
}
