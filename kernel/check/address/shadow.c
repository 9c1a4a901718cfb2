/*
 * The address sanitizer's shadow. One byte describes each 8 bytes of RAM and of vmalloc's areas.
 * The allocators' probes keep it up to date (heap.c), and the compiler has each access look at it
 * first (access.c):
 *
 *     memory   |  kmalloc(20)              | red zone | a free object   |
 *     shadow   |   00   |   00   |   04    | fc | fc  |   fb   |   fb   |
 *
 * A function with an array on its stack writes the shadow of its frame itself, at an address that
 * the compiler works out. So the shadow has a fixed place in the address space, and that of the
 * harts' stacks must be there before the first such function runs. The rest lies after page_array.
 *
 * Its page tables are made by hand, so that the sanitizer works whatever is wrong with mm.
 */
#include "check/address/shadow.h"

#include "arch/csr.h"
#include "arch/mmu.h"
#include "lib/string.h"
#include "mm/frames/zone.h"
#include "mm/mmu/pagetable.h"

/* A middle table, a leaf table, a blank page, and the shadow of the harts' stacks. */
#define EARLY_PAGES (3 + MAX_CPUS * HART_STACK_SIZE / SHADOW_PAGE_SPAN + 1)

#define SATP_ROOT_MASK (BIT(44) - 1)

extern char hart_stacks[MAX_CPUS][HART_STACK_SIZE];

vaddr_t shadowed_ram;
size_t shadowed_ram_size;
bool shadowed_vmalloc[(VMALLOC_END - VMALLOC_START) / SHADOW_PAGE_SPAN];

static _Alignas(PAGE_SIZE) char early_pages[EARLY_PAGES][PAGE_SIZE];
static char *next_page; /* of zeros */
static pte_t *boot_root;
static pte_t blank_pte; /* stands in for the shadow of the kernel's image, while nothing reads it */

/* A PTE for a new page of zeros. */
static pte_t page_take(pte_t flags)
{
    char *page = next_page;

    next_page += PAGE_SIZE;
    return pte_make(virt_to_phys(page) / PAGE_SIZE, flags);
}

/* The leaf PTE that maps the shadow of `address`. Makes the tables above it. */
static pte_t *pte_place(vaddr_t address)
{
    pte_t *table = boot_root;

    for (enum table_level level = LEVEL_ROOT; level > LEVEL_LEAF; level--) {
        pte_t *place = &table[level_index(level, shadow_address(address))];

        if (*place == 0)
            *place = page_take(PTE_V);
        table = pte_table(*place);
    }
    return &table[level_index(LEVEL_LEAF, shadow_address(address))];
}

/* Gives a shadow of its own to whatever has none between two addresses. */
static void shadow_map(vaddr_t start, vaddr_t end)
{
    for (start = ALIGN_DOWN(start, SHADOW_PAGE_SPAN); start < end; start += SHADOW_PAGE_SPAN) {
        pte_t *place = pte_place(start);

        if (*place == blank_pte || *place == 0)
            *place = page_take(PTE_V | PTE_R | PTE_WRITABLE | PTE_A);
    }
    __asm__ volatile("sfence.vma" ::: "memory"); /* the others fence in kernel_map_enter */
}

/* Right after cpu_init. The blank page is for the stack on which an early trap is reported. */
void shadow_init_stacks(void)
{
    boot_root = phys_to_virt((csr_read(satp) & SATP_ROOT_MASK) * PAGE_SIZE);
    next_page = early_pages[0];
    blank_pte = page_take(PTE_V | PTE_R | PTE_WRITABLE | PTE_A);
    for (char *at = kernel_text; at < kernel_end + SHADOW_PAGE_SPAN; at += SHADOW_PAGE_SPAN)
        *pte_place((vaddr_t)at) = blank_pte;
    shadow_map((vaddr_t)hart_stacks, (vaddr_t)hart_stacks + sizeof(hart_stacks));
}

/* Call it once page_array is there, and before anything is allocated. Checking then begins. */
void shadow_init_ram(void)
{
    vaddr_t start = (vaddr_t)page_address(page_array), end = (vaddr_t)page_address(page_array_end);

    next_page = (char *)ALIGN_UP((vaddr_t)page_block(page_array_end), PAGE_SIZE);
    shadow_map(start, end);
    for (const struct page *page = page_array; page < page_array_end; page++)
        if (page->kind != PAGE_RESERVED)
            shadow_close(page_address(page), PAGE_SIZE, SHADOW_FREE_PAGE);
    shadowed_ram = start;
    store_release(&shadowed_ram_size, end - start);
}

/* Call it before any hart moves to kernel_table. */
void shadow_enter_kernel_table(void)
{
    for (size_t i = level_index(LEVEL_ROOT, shadow_address(DIRECT_MAP));
         i < level_index(LEVEL_ROOT, shadow_address(VMALLOC_START)); i++)
        kernel_table.root[i] = boot_root[i];
}

/* Forbids access to `size` bytes, rounded up to the grain. `start` is aligned to it. */
void shadow_close(const void *start, size_t size, enum shadow_code why)
{
    memset(&shadow_byte(start), why, DIV_UP(size, SHADOW_GRAIN));
}

/* Allows access to exactly `size` bytes. `start` is aligned to the grain. */
void shadow_open(const void *start, size_t size)
{
    memset(&shadow_byte(start), SHADOW_OPEN, size / SHADOW_GRAIN);
    if (size % SHADOW_GRAIN != 0)
        shadow_byte((vaddr_t)start + size) = size % SHADOW_GRAIN;
}

/* How many bytes from `start` on may be touched, up to `most`. */
size_t shadow_open_bytes(vaddr_t start, size_t most)
{
    const size_t word_span = sizeof(uint64_t) * SHADOW_GRAIN;
    vaddr_t at = ALIGN_DOWN(start, SHADOW_GRAIN);

    while (at <= start || at - start < most) {
        if (!shadow_exists(at))
            return at - VMALLOC_START < VMALLOC_END - VMALLOC_START ? MAX(at, start) - start : most;
        if (IS_ALIGNED(at, word_span) && *(const uint64_t *)shadow_address(at) == 0) {
            at += word_span;
        } else if (shadow_byte(at) == SHADOW_OPEN) {
            at += SHADOW_GRAIN;
        } else {
            at += shadow_byte(at) < SHADOW_GRAIN ? shadow_byte(at) : 0;
            return at < start ? 0 : MIN(at - start, most);
        }
    }
    return most;
}
