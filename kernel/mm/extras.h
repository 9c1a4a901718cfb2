/*
 * Every call that the core makes to an extra. The extras lie in folders named `extra`, and in
 * mm/reclaim. On a first reading, take each call to do what its stand-in in standins.c does.
 */
#pragma once

#include "lib/list.h"

/* clang-format off */
struct anon_space; struct anon_view; struct backing; struct fault; struct kmem_cache; struct page;
struct pagetable; struct pte_run; struct space; struct tlb_batch; struct zone;
/* clang-format on */

/* probe/extra/inject.c: whether a test wants this allocation to fail. */
extern int inject_armed_tasks;
bool inject_count_down(void);
#define inject_failure() (unlikely(load_once(&inject_armed_tasks)) && inject_count_down())

/* frames/extra/mobility.c: chooses among a zone's sets of lists, against fragmentation. */
int mobility_of_request(unsigned flags);
int mobility_of_block(const struct page *page, unsigned order);
int mobility_to_take(struct zone *zone, unsigned order, unsigned flags);

/* slab/extra/magazine.c: a few free objects for each hart, to spare the cache's lock. */
void *magazine_pop(struct kmem_cache *cache, unsigned flags);
bool magazine_push(struct kmem_cache *cache, void *object);
size_t magazines_flush(struct kmem_cache *cache);

/* mmu/extra/hugetable.c, and huge*.c in the layers above: PTEs that map 2 MiB. */
void huge_split(struct pagetable *table, uint64_t *place);
void huge_unmap(struct pagetable *table, const struct pte_run *run, struct tlb_batch *batch);
int huge_fork(struct pagetable *parent, struct pagetable *child, struct pte_run *run);
bool huge_is_wanted(const struct fault *fault);
int fault_huge(struct fault *fault);

/* pages/extra/lru.c and family.c: what reclaim must know to find a page, and its PTEs. */
void lru_add_cached(struct page *page);
void lru_add_anon(struct page *page, struct anon_space *, struct anon_view *, vaddr_t address);
void mlock_note(uint64_t pte, bool huge); /* a frame's PTE has gained or lost PTE_LOCKED */
void lru_note_read(struct page *page, bool from_start);
void lru_forget(struct page *page);
int anon_space_open(struct anon_space **result, struct pagetable *table, struct anon_space *parent);
void anon_space_close(struct anon_space *space);
struct anon_view *anon_view_share(struct anon_view *view);
struct anon_view *anon_view_inherit(struct anon_view *view);
void anon_view_put(struct anon_view *view);

/* pages/extra/swap.c and shmemswap.c, and fault/extra/swapin.c. */
void swap_slot_get(uint32_t slot);
void swap_slot_put(uint32_t slot);
int shmem_swap_in(struct backing *backing, struct page *const pages[], int count);
int shmem_swap_out(struct backing *backing, struct page *const pages[], int count);
void shmem_swap_discard(struct backing *backing, uint32_t first, uint64_t end);
int fault_swap(struct fault *fault);

/* Many pages at a time, for speed. BOOTARGS=ahead=off turns these off; false means not done. */
size_t batch_refill(struct zone *zone, unsigned flags, struct list *list, size_t wanted);
bool batch_put_pages(struct page *const pages[], size_t count);
bool batch_unmap(const struct pte_run *run, struct tlb_batch *batch);
bool batch_fork(const struct pte_run *run, uint64_t *to, bool private);
int batch_lock_dirty(struct backing *backing, uint32_t index, struct page *pages[], int most);
size_t fault_ahead(struct fault *fault); /* says how many more it mapped */
void read_ahead(struct backing *backing, uint32_t missed, size_t wanted);
void streams_forget(struct space *space, vaddr_t start, vaddr_t end);
void streams_expect(struct space *space, vaddr_t address, vaddr_t end);

/* fault/extra/peak.c; and exec/extra/stack.c, which says if it has made a region reach so far. */
void peak_note_fault(const struct fault *fault, size_t pages);
bool stack_grow(struct space *space, vaddr_t address);
