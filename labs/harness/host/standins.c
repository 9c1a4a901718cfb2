/* What kernel/mm/standins.c is to the kernel, for the few extras that the hosted files call. */
#include "mm/mmu/extra/vmalloc.h"
#include "mm/mmu/pagetable.h"

/* clang-format off */
WEAK int mobility_of_request(unsigned flags) { return 0; }
WEAK int mobility_of_block(const struct page *page, unsigned order) { return 0; }
WEAK int mobility_to_take(struct zone *zone, unsigned order, unsigned flags) { return 0; }
WEAK size_t batch_refill(struct zone *zone, unsigned flags, struct list *list, size_t wanted) { return 0; }
WEAK void *magazine_pop(struct kmem_cache *cache, unsigned flags) { return NULL; }
WEAK bool magazine_push(struct kmem_cache *cache, void *object) { return false; }
WEAK size_t magazines_flush(struct kmem_cache *cache) { return 0; }
WEAK void huge_split(struct pagetable *table, pte_t *place) {}
WEAK void vmalloc_init(void) {}
/* clang-format on */
