/*
 * Frames. RAM is an array of 4 KiB frames, and page_array holds one struct page for each. Every
 * frame has exactly one owner, which `kind` names, and only the owner uses the other fields.
 */
#pragma once

#include "arch/layout.h"
#include "lib/list.h"

#define MAX_ORDER  10 /* the largest block is 2^10 pages */
#define HUGE_ORDER 9  /* what one entry of a middle table maps */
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
    PAGE_ZERO, /* the one page of zeros that everyone shares */

    /* User pages. These can be reclaimed and moved. */
    PAGE_ANON,   /* private memory */
    PAGE_SHARED, /* shared anonymous memory */
    PAGE_FILE,
};

/* Flags of user pages. Several harts change them at once, so use the functions below. */
enum page_flag {
    PAGE_BUSY = 1 << 0,       /* a sleeping lock, held during I/O */
    PAGE_WAITERS = 1 << 1,    /* somebody sleeps until it is not busy */
    PAGE_VALID = 1 << 2,      /* it was read from the disk without error */
    PAGE_DIRTY = 1 << 3,      /* newer than the copy on the disk */
    PAGE_REFERENCED = 1 << 4, /* used since reclaim last looked at it */
    PAGE_LISTED = 1 << 5,     /* on a replacement list */
    PAGE_ACTIVE = 1 << 6,     /* for the replacement policy's own use */
    PAGE_SEEN = 1 << 7,       /* it has had its first use; see policy.h */
    PAGE_POISONED = 1 << 8,   /* free pages in the debug build; see poison.c */
    PAGE_SUSPECT = 1 << 9,    /* vmcheck has found a reference too many */
};

struct page {
    struct list link; /* on a buddy, per-CPU, slab or replacement list */
    union {
        struct object *object;    /* user pages: whose they are */
        struct kmem_cache *cache; /* PAGE_SLAB */
    };
    union {
        uint32_t index;   /* user pages: which page of the object */
        uint32_t order;   /* PAGE_FREE */
        uint32_t count;   /* PAGE_KERNEL, PAGE_KMALLOC: pages in the block */
        uint32_t in_use;  /* PAGE_SLAB: objects taken from it */
        uint32_t entries; /* PAGE_TABLE: how many are not empty */
    };
    union {
        int32_t refs;    /* user pages: one for each PTE, cache and function that holds it */
        uint32_t zeroed; /* PAGE_PCP: whether it is known to hold only zeros */
        uint32_t lowest; /* PAGE_TABLE: no entry before this one has ever been filled */
    };
    uint32_t flags;
    enum page_kind kind;
    uint32_t slot : 24; /* PAGE_ANON: the swap slot that has, or is to have, a copy; or 0 */
#if DEBUG
    const void *alloc_site, *free_site;
#endif
};

extern struct page *page_array, *page_array_end;
extern uintptr_t page_origin;    /* where frame 0's entry would be, if page_array began there */
extern pfn_t first_pfn, end_pfn; /* the frames that page_array covers */

static inline bool pfn_is_valid(pfn_t pfn)
{
    return pfn >= first_pfn && pfn < end_pfn;
}

static inline bool page_is_valid(const struct page *page)
{
    return page >= page_array && page < page_array_end;
}

static inline struct page *pfn_to_page(pfn_t pfn)
{
    return (struct page *)(page_origin + pfn * sizeof(struct page));
}

static inline pfn_t page_to_pfn(const struct page *page)
{
    return page - (const struct page *)page_origin;
}

/* Where the kernel can read and write a frame. */
static inline void *page_address(const struct page *page)
{
    return phys_to_virt(page_to_pfn(page) << PAGE_SHIFT);
}

static inline struct page *virt_to_page(const void *address)
{
    return pfn_to_page(virt_to_phys(address) >> PAGE_SHIFT);
}

/* Whether virt_to_page means anything for this address. */
static inline bool address_is_ram(const void *address)
{
    return pfn_is_valid(virt_to_phys(address) >> PAGE_SHIFT);
}

static inline bool page_is_user(const struct page *page)
{
    return page->kind >= PAGE_ANON;
}

/* Acquire order: whoever sees PAGE_VALID must also see the data that was read before it was set. */
static inline bool page_test(const struct page *page, uint32_t flags)
{
    return __atomic_load_n(&page->flags, __ATOMIC_ACQUIRE) & flags;
}

/* These two return the flags as they were. They order like a lock, as PAGE_BUSY is one. */
static inline uint32_t page_set(struct page *page, uint32_t flags)
{
    return __atomic_fetch_or(&page->flags, flags, __ATOMIC_ACQ_REL);
}

static inline uint32_t page_clear(struct page *page, uint32_t flags)
{
    return __atomic_fetch_and(&page->flags, ~flags, __ATOMIC_ACQ_REL);
}

struct machine;

void page_array_place(struct page *array);
void frames_init(const struct machine *board, paddr_t image_start, paddr_t image_end);
const char *page_kind_name(enum page_kind kind);
bool page_is_free(const struct page *page);
