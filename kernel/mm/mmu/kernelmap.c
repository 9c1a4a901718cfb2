/*
 * The kernel's own mappings. All of RAM and the devices below it appear at a fixed offset, so the
 * kernel reaches any frame by an addition. Each stretch is mapped by the largest pages that fit,
 * which keeps tables and TLB entries few; only the kernel's image needs small ones, because no
 * page may be both writable and executable:
 *
 *     | devices rw- | RAM rw- | text r-x | rodata r-- | data, and the rest of RAM rw- |
 *
 * The entries are global: every address space shares them, and a trap need not change satp.
 */
#include "mm/mmu/kernelmap.h"

#include "arch/mmu.h"
#include "base/machine.h"
#include "base/print.h"
#include "mm/frames/alloc.h"
#include "mm/mmu/pagetable.h"

#define DEVICES_END (2 * GiB)

static pte_t *entry_require(vaddr_t address, enum table_level level)
{
    pte_t *place = pagetable_prepare(&kernel_table, address, &level, ALLOC_SLEEP);

    if (!place)
        panic("no memory for the kernel's page tables");
    return place;
}

static void map_stretch(paddr_t start, paddr_t end, pte_t rights)
{
    while (start < end) {
        enum table_level level = LEVEL_ROOT;

        while (!IS_ALIGNED(start, level_size(level)) || end - start < level_size(level))
            level--;

        pte_t *place = entry_require((vaddr_t)phys_to_virt(start), level);

        pte_write(place, pte_make(start / PAGE_SIZE, rights | PTE_V | PTE_G | PTE_A));
        pagetable_count_entries(place, 1);
        start += level_size(level);
    }
}

static void map_bank(paddr_t start, paddr_t end)
{
    paddr_t text = virt_to_phys(kernel_text), data = virt_to_phys(kernel_data);

    map_stretch(start, MIN(end, text), PTE_R | PTE_WRITABLE);
    map_stretch(MAX(start, data), end, PTE_R | PTE_WRITABLE);
}

void kernel_map_init(const struct machine *board)
{
    if (pagetable_init(&kernel_table) < 0)
        panic("no memory for the kernel's page tables");
    tlb_init(&kernel_table.tlb, kernel_table.tlb.root);
    map_stretch(0, DEVICES_END, PTE_R | PTE_WRITABLE);
    map_stretch(virt_to_phys(kernel_text), virt_to_phys(kernel_rodata), PTE_R | PTE_X);
    map_stretch(virt_to_phys(kernel_rodata), virt_to_phys(kernel_data), PTE_R);
    for (int i = 0; i < board->memory_count; i++)
        map_bank(ALIGN_UP(board->memory[i].start, PAGE_SIZE),
                 ALIGN_DOWN(board->memory[i].end, PAGE_SIZE));
}

/* Moves this hart from the boot table to the real one. */
void kernel_map_enter(void)
{
    mmu_fence_all(BIT(cpu_id())); /* or the walker might not see the new table's entries */
    mmu_switch(kernel_table.tlb.root, 0);
    mmu_fence_all(BIT(cpu_id())); /* or the boot table's laxer rights would linger */
}
