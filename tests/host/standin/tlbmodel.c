/*
 * Tagged TLBs that take every liberty which the RISC-V privileged specification allows.
 *
 *   - A hart may cache any entry that a walk reads: a leaf, an inner entry or an invalid one. It
 *     tags it with the ASID in satp, or as global, and may hold several values for one address.
 *   - A walk may take each level from the cache or from memory. It may start at any time, for any
 *     address, with whatever is in satp.
 *   - Writing satp forgets nothing. A fence acts on one hart, and forgets only what it names: with
 *     an ASID, no global entry; with an address, only leaves.
 *   - Instruction fetch sees a store only after a fence.i on the same hart.
 *
 * A walk that reads a freed table is a panic even if nobody asked for it. The frame may hold
 * anything by then, such as an entry with G set, which no fence by ASID would remove.
 *
 * Left out: the A and D bits, and the order in which one hart sees another's ordinary stores.
 */
#include "tlbmodel.h"

#include <stdlib.h>
#include <string.h>

#include "base/print.h"
#include "mm/mmu/pagetable.h"
#include "standin.h"

#define TLB_ENTRIES_MOST 4096

struct cached {
    vaddr_t start; /* of what it maps */
    enum table_level level;
    unsigned asid;
    bool global;
    pte_t value;
    const pte_t *place; /* where it was read */
    unsigned life;      /* that of the frame that it names, at the time */
    uint64_t used_at;
};

static struct hart {
    pfn_t root; /* satp */
    unsigned root_life, asid;
    uint64_t code_fenced_at;
    size_t count;
    struct cached tlb[TLB_ENTRIES_MOST];
} harts[MAX_CPUS];

static struct frame {
    unsigned life; /* how often it has been freed */
    uint64_t code_written_at;
} * frames;

static uint64_t now;

void (*tlb_model_pause)(void);
void (*tlb_model_tamper)(struct fence *fence);

static struct frame *frame_of(pfn_t pfn)
{
    ASSERT(pfn_is_valid(pfn));
    return &frames[pfn - first_pfn];
}

static void note_frees(enum probe_event event, const void *subject, uint64_t count)
{
    const struct page *first = subject;

    for (size_t i = 0; event == PROBE_PAGES_FREE && i < count; i++)
        frame_of(page_to_pfn(first + i))->life++;
}

void tlb_model_start(void)
{
    free(frames);
    frames = calloc(end_pfn - first_pfn, sizeof(*frames));
    ASSERT(frames);
    for (int cpu = 0; cpu < MAX_CPUS; cpu++)
        harts[cpu].count = harts[cpu].code_fenced_at = 0;
    standin_listen(note_frees);
}

static void let_others_act(void)
{
    if (tlb_model_pause)
        tlb_model_pause();
}

void mmu_switch(pfn_t root, unsigned asid)
{
    struct hart *hart = &harts[cpu_id()];

    if (asid >= BIT(asid_bits))
        panic("ASID %u does not fit in %u bits", asid, asid_bits);
    let_others_act();
    hart->root = root;
    hart->root_life = frames ? frame_of(root)->life : 0;
    hart->asid = asid;
    let_others_act();
}

/*
 * A huge leaf whose place now holds a table does not count: a fence by address does not order
 * the store of that inner entry, so the walker may read the leaf again.
 */
static bool is_leaf(const struct cached *entry)
{
    return entry->level == LEVEL_LEAF ||
           ((entry->value & PTE_V) && !pte_is_table(entry->value) && !pte_is_table(*entry->place));
}

static bool fence_covers(const struct fence *fence, const struct cached *entry)
{
    if (fence->kind == FENCE_ALL)
        return true;
    if (entry->global || entry->asid != fence->asid)
        return false;
    return fence->kind == FENCE_ASID ||
           (is_leaf(entry) && entry->start < fence->start + fence->size &&
            fence->start < entry->start + level_size(entry->level));
}

static void hart_fence(struct hart *hart, const struct fence *fence)
{
    if (fence->kind == FENCE_CODE) {
        hart->code_fenced_at = now;
        return;
    }
    for (size_t i = hart->count; i-- > 0;)
        if (fence_covers(fence, &hart->tlb[i]))
            hart->tlb[i] = hart->tlb[--hart->count];
}

/* The firmware interrupts the other harts whatever they are doing, but not all at once. */
static void fence_run(struct fence fence)
{
    if (tlb_model_tamper)
        tlb_model_tamper(&fence);
    for_each_cpu(cpu) {
        if (fence.targets & BIT(cpu)) {
            let_others_act();
            hart_fence(&harts[cpu], &fence);
        }
    }
    let_others_act();
}

void mmu_fence_asid(cpumask_t targets, unsigned asid, vaddr_t start, size_t size)
{
    fence_run((struct fence){size == FENCE_EVERYTHING ? FENCE_ASID : FENCE_ADDRESS, targets, asid,
                             start, size});
}

void mmu_fence_all(cpumask_t targets)
{
    fence_run((struct fence){.kind = FENCE_ALL, .targets = targets});
}

void mmu_fence_code(cpumask_t targets)
{
    fence_run((struct fence){.kind = FENCE_CODE, .targets = targets});
}

unsigned tlb_model_asid(void)
{
    return harts[cpu_id()].asid;
}

void tlb_model_write_code(pfn_t pfn)
{
    frame_of(pfn)->code_written_at = ++now;
}

bool tlb_model_code_is_stale(int cpu, pfn_t pfn)
{
    return frame_of(pfn)->code_written_at > harts[cpu].code_fenced_at;
}

static bool entry_serves(const struct hart *hart, const struct cached *entry, vaddr_t address)
{
    return address - entry->start < level_size(entry->level) &&
           (entry->global || entry->asid == hart->asid);
}

static bool frame_was_freed(pfn_t pfn, unsigned life)
{
    enum page_kind kind = pfn_to_page(pfn)->kind;

    return frame_of(pfn)->life != life || kind == PAGE_FREE || kind == PAGE_PCP;
}

/* One step of a walk: reads from memory the entry below `above`. */
static struct cached entry_read(const struct hart *hart, const struct cached *above,
                                vaddr_t address)
{
    struct cached entry = {.level = above->level - 1, .asid = hart->asid};

    if (frame_was_freed(pte_pfn(above->value), above->life))
        panic("CPU %d, with ASID %u, walks a freed table: frame %#lx, for address %#lx",
              (int)(hart - harts), hart->asid, pte_pfn(above->value), address);
    entry.start = ALIGN_DOWN(address, level_size(entry.level));
    entry.place = &pte_table(above->value)[level_index(entry.level, address)];
    entry.value = *entry.place & PTE_V ? *entry.place : 0;
    entry.global = above->global || (entry.value & PTE_G);
    entry.life = entry.value ? frame_of(pte_pfn(entry.value))->life : 0;
    return entry;
}

/* satp, as if it were an entry above the root table. */
static struct cached satp_entry(const struct hart *hart)
{
    return (struct cached){
        .level = LEVEL_ROOT + 1, .value = pte_make(hart->root, PTE_V), .life = hart->root_life};
}

static void outcome_add(struct outcomes *outcomes, const struct cached *entry, vaddr_t address)
{
    if (!entry->value) {
        outcomes->may_fault = true;
        return;
    }
    ASSERT(outcomes->count < OUTCOMES_MOST);
    outcomes->leaves[outcomes->count++] = (struct outcome){
        .pfn = pte_pfn(entry->value) + (address - entry->start) / PAGE_SIZE,
        .flags = entry->value & PTE_FLAGS,
        .freed = frame_was_freed(pte_pfn(entry->value), entry->life),
    };
}

/* The cached entries that serve one address. */
struct candidates {
    size_t count;
    const struct cached *entries[256];
};

/* Caches an entry, unless its like is there already. */
static void entry_keep(struct hart *hart, struct candidates *known, struct cached entry)
{
    for (size_t i = 0; i < known->count; i++) {
        const struct cached *other = known->entries[i];

        if (other->place == entry.place && other->value == entry.value && other->life == entry.life)
            return;
    }
    ASSERT(hart->count < TLB_ENTRIES_MOST && known->count < ARRAY_LEN(known->entries));
    hart->tlb[hart->count] = entry;
    known->entries[known->count++] = &hart->tlb[hart->count++];
}

void tlb_model_explore(int cpu, vaddr_t address, struct outcomes *outcomes)
{
    struct hart *hart = &harts[cpu];
    struct cached satp = satp_entry(hart);
    struct candidates known;

    known.count = outcomes->count = 0;
    outcomes->may_fault = false;
    for (size_t i = 0; i < hart->count; i++) {
        if (entry_serves(hart, &hart->tlb[i], address)) {
            ASSERT(known.count < ARRAY_LEN(known.entries));
            known.entries[known.count++] = &hart->tlb[i];
        }
    }
    entry_keep(hart, &known, entry_read(hart, &satp, address));
    for (size_t i = 0; i < known.count; i++) {
        const struct cached *entry = known.entries[i];

        if (entry->level > LEVEL_LEAF && pte_is_table(entry->value))
            entry_keep(hart, &known, entry_read(hart, entry, address));
        else
            outcome_add(outcomes, entry, address);
    }
}

bool tlb_model_touch(vaddr_t address, size_t capacity)
{
    struct hart *hart = &harts[cpu_id()];
    struct cached entry = satp_entry(hart), *oldest = hart->tlb;

    for (struct cached *held = hart->tlb; held < hart->tlb + hart->count; held++) {
        if (entry_serves(hart, held, address)) {
            held->used_at = ++now;
            return true;
        }
        if (held->used_at < oldest->used_at)
            oldest = held;
    }
    while (pte_is_table(entry.value))
        entry = entry_read(hart, &entry, address);
    ASSERT(entry.value && capacity <= TLB_ENTRIES_MOST);
    entry.used_at = ++now;
    *(hart->count < capacity ? &hart->tlb[hart->count++] : oldest) = entry;
    return false;
}
