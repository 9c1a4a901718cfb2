/*
 * Frames. RAM is an array of 4 KiB frames, and page_array holds one struct page for each. Every
 * frame has exactly one owner, which `kind` names, and only the owner uses the other fields.
 */
#pragma once

#include "arch/layout.h"
#include "mm/extras.h"
#include "mm/probe/probe.h"

#define MAX_ORDER  10 /* the largest block is 2^10 pages */
#define HUGE_ORDER 9  /* what one PTE of a middle table maps */
#define HUGE_PAGES BIT(HUGE_ORDER)
#define HUGE_SIZE  (HUGE_PAGES * PAGE_SIZE)

enum __attribute__((packed)) page_kind {
    PAGE_RESERVED, /* firmware, the kernel's image, page_array, or no RAM at all */
    PAGE_TAIL,     /* inside a free or allocated block; see the block's first page */
    PAGE_FREE,     /* first of a block on a buddy list */
    PAGE_PCP,      /* free, on a per-CPU list */
    PAGE_KERNEL,   /* first of a block, as alloc_pages returns it */
    PAGE_KMALLOC,  /* first of a kmalloc too large for a slab */
    PAGE_SLAB,
    PAGE_TABLE,
    PAGE_VMALLOC,
    PAGE_ZERO,   /* the one page of zeros that everyone shares */
    PAGE_ANON,   /* from here on, user pages: private memory, */
    PAGE_SHARED, /* shared anonymous memory, */
    PAGE_FILE,   /* and the contents of files */
};

/* Several harts may change a user page's flags at once, so use the macros below. */
enum page_flag {
    PAGE_BUSY = 1 << 0,    /* a sleeping lock, held during I/O */
    PAGE_WAITERS = 1 << 1, /* somebody sleeps until it is not busy */
    PAGE_VALID = 1 << 2,   /* it was read from the disk without error */
    PAGE_DIRTY = 1 << 3,   /* newer than the copy on the disk */
    PAGE_ZEROED = 1 << 4,  /* a free page that is known to hold only zeros */

    /* For the extras. The upper half of the word is the replacement policy's. */
    PAGE_REFERENCED = 1 << 5, /* used since reclaim last looked at it */
    PAGE_LISTED = 1 << 6,     /* on a replacement list; the next two say which */
    PAGE_ACTIVE = 1 << 7,
    PAGE_LOCKED = 1 << 8,
    PAGE_SEEN = 1 << 9,     /* it has had its first use */
    PAGE_SUSPECT = 1 << 10, /* vmcheck has found a reference too many; or, of a table, a use */
};

struct page {
    struct list link; /* on a buddy, per-CPU, slab or replacement list */
    union {
        struct backing *backing;       /* PAGE_FILE, PAGE_SHARED: whose it is */
        struct anon_space *anon_space; /* PAGE_ANON: where reclaim starts to look for its PTEs */
        struct kmem_cache *cache;      /* PAGE_SLAB */
    };
    union {
        uint32_t index;   /* user pages: which page of the file, or of the address space */
        uint32_t order;   /* PAGE_FREE */
        uint32_t count;   /* PAGE_KERNEL, PAGE_KMALLOC: pages in the block */
        uint32_t in_use;  /* PAGE_SLAB: objects taken from it */
        uint32_t entries; /* PAGE_TABLE: how many PTEs are not empty */
    };
    union {
        int32_t refs;    /* user pages: the reference count; see userpage.c */
        uint32_t lowest; /* PAGE_TABLE: no PTE before this one has ever been filled */
    };
    uint32_t flags;
    enum page_kind kind;
    uint32_t slot : 24; /* PAGE_ANON: the swap slot that has, or is to have, a copy; or 0 */
#if DEBUG
    uintptr_t fence_note; /* see check/fence.c */
    const void *alloc_site, *free_site;
    uint32_t history[6], ptes; /* see check/references.c */
    bool poisoned;
    uint16_t writable_ptes; /* see check/mappings.c */
#endif
};

extern struct page *page_array, *page_array_end;
extern uintptr_t page_origin; /* where frame 0's struct page would be, if the array began there */
extern pfn_t first_pfn, end_pfn; /* the frames that page_array covers */

/* A frame has three names: its number, its struct page, and its address in the direct map. */
#define pfn_to_page(pfn)      ((struct page *)(page_origin + (pfn) * sizeof(struct page)))
#define page_to_pfn(frame)    ((pfn_t)((frame) - (const struct page *)page_origin))
#define page_address(page)    phys_to_virt(page_to_pfn(page) << PAGE_SHIFT)
#define virt_to_page(address) pfn_to_page(virt_to_phys(address) >> PAGE_SHIFT)

#define pfn_is_valid(pfn)       ((pfn) >= first_pfn && (pfn) < end_pfn)
#define page_is_valid(page)     ((page) >= page_array && (page) < page_array_end)
#define address_is_ram(address) pfn_is_valid(virt_to_phys(address) >> PAGE_SHIFT)
#define page_is_user(page)      ((page)->kind >= PAGE_ANON)

/*
 * The last two give the flags as they were. All three order memory as a lock does: PAGE_BUSY is
 * one, and whoever sees PAGE_VALID must also see the data that was read before it was set.
 */
#define page_test(page, bits)  ((__atomic_load_n(&(page)->flags, __ATOMIC_ACQUIRE) & (bits)) != 0)
#define page_set(page, bits)   __atomic_fetch_or(&(page)->flags, bits, __ATOMIC_ACQ_REL)
#define page_clear(page, bits) __atomic_fetch_and(&(page)->flags, ~(bits), __ATOMIC_ACQ_REL)

struct machine;

void page_array_place(struct page *array);
void frames_init(const struct machine *board, paddr_t image_start, paddr_t image_end);
const char *page_kind_name(enum page_kind kind);
bool page_is_free(const struct page *page);
