/*
 * Compressed swap (zswap). With zswap=on, a pool in RAM stands in front of the swap disk. A page
 * still gets a slot, and the rest of mm cannot tell where that slot's contents are:
 *
 *     a page -+- is filled with one word --> only the word is kept
 *             +- compresses --------------> the pool --(the oldest, once it is full)--+
 *             +- does not ------------------------------------------------------------+--> disk
 *
 * With no disk, a page that the pool refuses stays in memory.
 *
 * A compressed page is a chain of equal chunks from a slab cache, so any free chunk fits any page,
 * and the pool needs no compaction. It grows inside reclaim, so it never waits for memory: if it
 * gets none, it refuses the page. Write-back has frames of its own, and allocates nothing.
 *
 * Invariants: only a slot that is in use has an entry. If the entry has contents, they count, and
 * the disk's do not. So an entry stays until its write-back has ended, and a read never waits.
 *
 * To observe: Zswap and Zswapped in /proc/meminfo; zswpout, zswpin and zswpwb in /proc/vmstat.
 */
#include "mm/pages/extra/zswap.h"

#include "arch/mmu.h"
#include "base/bootargs.h"
#include "base/print.h"
#include "lib/extra/lz.h"
#include "mm/mmu/extra/vmalloc.h"
#include "mm/pages/backing.h"
#include "mm/pages/extra/swap.h"
#include "mm/slab/slab.h"

#define POOL_PERCENT         20 /* of RAM; the rest is left for the pages that are in use */
#define POOL_PERCENT_NO_DISK 50 /* what lies beyond this limit is the OOM killer */
#define CHUNK_WORDS          17 /* with its link, 28 of them fill a slab */
#define CHUNKS_MOST          24 /* a page that needs more would save too little */
#define WRITE_BACK_PAGES     CLUSTER_PAGES
#define CERTAIN              BIT(32) /* a probability of 1 */

#define chunks_for(size) DIV_UP(sizeof(struct zswap_entry) + (size), CHUNK_WORDS * sizeof(uint64_t))

/* What a chain holds. */
struct zswap_entry {
    struct list link; /* on `by_age`, or on the list of a write-back */
    uint32_t slot, size;
    uint8_t packed[];
};

struct chunk {
    struct chunk *next;
    uint64_t words[CHUNK_WORDS];
};

/* One for each hart, which does not sleep while it uses it. */
static struct workspace {
    struct lz_table table;
    uint64_t words[CHUNKS_MOST][CHUNK_WORDS]; /* an entry in one piece */
} * workspaces;

static struct kmem_cache *zswap_chunks;
static size_t chunk_limit;
static uint64_t acceptance = CERTAIN; /* that a page is taken; only a hint, so it has no lock */

/* Entries with no chain. `refused` saves trying a page again while it waits in the swap cache. */
static struct zswap_entry filled = {.size = 1}, refused;
#define has_chain(entry) ((entry) && (entry) != &filled && (entry) != &refused)

static struct spinlock pool_lock = SPINLOCK_INIT(RANK_LRU); /* guards this group */
static struct radix zswap_entries, fill_words;              /* by slot; an absent word is 0 */
static struct list by_age = LIST_INIT(by_age);
static size_t chunk_count, zswap_page_count;

/*
 * Write-back holds this alone, and other writes to the disk share it. A slot may be freed and used
 * again during its write-back, and without the lock the old contents could land on top of the new.
 */
static struct sleeplock disk_lock = SLEEPLOCK_INIT(disk_lock, RANK_SHRINKERS);
static struct page *write_back_frames[WRITE_BACK_PAGES];

/* Says whether compressed swap is on. */
bool zswap_init(bool has_disk)
{
    if (!bootarg_switch("zswap", false))
        return false;
    zswap_chunks = kmem_cache_require("zswap_chunk", sizeof(struct chunk));
    chunk_limit = zones_managed_pages() * (has_disk ? POOL_PERCENT : POOL_PERCENT_NO_DISK) / 100 *
                  zswap_chunks->per_slab;
    if (!(workspaces = vmalloc(cpu_count * sizeof(*workspaces))))
        panic("no memory to compress in");
    for (int i = 0; has_disk && i < WRITE_BACK_PAGES; i++)
        if (!(write_back_frames[i] = alloc_pages(0, ALLOC_SLEEP)))
            panic("no memory to write back from");
    return true;
}

static inline void chunk_copy(uint64_t *to, const uint64_t *from)
{
#pragma GCC unroll 32
    for (int i = 0; i < CHUNK_WORDS; i++)
        to[i] = from[i];
}

static void chain_free(struct chunk *chain)
{
    for (struct chunk *next; chain; chain = next) {
        next = chain->next;
        kmem_cache_free(zswap_chunks, chain);
    }
}

/* A page as a new chain; or `refused` if it does not compress; or NULL if memory is short. */
static struct zswap_entry *entry_pack(struct page *page, uint32_t slot)
{
    struct workspace *work = &workspaces[cpu_id()];
    struct zswap_entry *whole = (struct zswap_entry *)work->words;
    struct chunk *chain = NULL;

    whole->slot = slot;
    whole->size = lz_compress(page_address(page), whole->packed,
                              sizeof(work->words) - sizeof(*whole), &work->table);
    if (whole->size == 0)
        return &refused;
    for (int i = chunks_for(whole->size) - 1; i >= 0; i--) {
        struct chunk *chunk = kmem_cache_alloc(zswap_chunks, ALLOC_ATOMIC);

        if (!chunk) {
            chain_free(chain);
            return NULL;
        }
        chunk_copy(chunk->words, work->words[i]);
        chunk->next = chain;
        chain = chunk;
    }
    return (struct zswap_entry *)chain->words;
}

/* Copies a chain to this hart's workspace, to be unpacked once the pool is no longer locked. */
static void entry_gather(struct zswap_entry *entry)
{
    struct chunk *chunk = container_of(entry, struct chunk, words);

    for (int i = 0; chunk; i++, chunk = chunk->next)
        chunk_copy(workspaces[cpu_id()].words[i], chunk->words);
}

static void gathered_unpack(struct page *page)
{
    const struct zswap_entry *whole = (struct zswap_entry *)workspaces[cpu_id()].words;

    if (!lz_expand(whole->packed, whole->size, page_address(page)))
        panic("the compressed page of swap slot %u is damaged", whole->slot);
}

/* Takes away a slot's entry, if it has one. The pool is locked. */
static void entry_remove(uint32_t slot)
{
    struct zswap_entry *entry = radix_get(&zswap_entries, slot);

    if (!entry)
        return;
    radix_clear(&zswap_entries, slot);
    if (entry != &refused)
        zswap_page_count--;
    if (entry == &filled)
        radix_clear(&fill_words, slot);
    if (has_chain(entry)) {
        list_remove(&entry->link);
        chunk_count -= chunks_for(entry->size);
        chain_free(container_of(entry, struct chunk, words));
    }
}

/* Gives an entry to a slot that has none, with its word if it is `filled`. False if it cannot. */
static bool entry_add(uint32_t slot, struct zswap_entry *entry, uint64_t word)
{
    spin_lock(&pool_lock);

    bool added = radix_set(&zswap_entries, slot, entry) == 0;

    if (added && word != 0 && radix_set(&fill_words, slot, (void *)word) < 0) {
        radix_clear(&zswap_entries, slot);
        added = false;
    }
    if (added && entry != &refused) {
        zswap_page_count++;
        PROBE(ZSWAP, (void *)(uintptr_t)slot, entry->size);
    }
    if (added && has_chain(entry)) {
        list_add_back(&by_age, &entry->link);
        chunk_count += chunks_for(entry->size);
    } else if (has_chain(entry)) {
        chain_free(container_of(entry, struct chunk, words));
    }
    spin_unlock(&pool_lock);
    return added;
}

/* A slot has become free. */
void zswap_forget(uint32_t slot)
{
    spin_lock(&pool_lock);
    entry_remove(slot);
    spin_unlock(&pool_lock);
}

/* Moves the oldest few pages of the pool to the disk. False if there are none, or it cannot. */
bool zswap_write_back(void)
{
    struct list leaving = LIST_INIT(leaving);
    uint32_t slots[WRITE_BACK_PAGES];
    int count = 0;

    if (!swap_disk_is_usable())
        return false;
    sleeplock_acquire(&disk_lock);
    spin_lock(&pool_lock);
    for (; count < WRITE_BACK_PAGES && !list_is_empty(&by_age); count++) {
        struct zswap_entry *entry = list_first(&by_age, struct zswap_entry, link);

        list_remove(&entry->link);
        list_add_front(&leaving, &entry->link);
        slots[count] = entry->slot;
        entry_gather(entry);
        spin_unlock(&pool_lock);
        gathered_unpack(write_back_frames[count]);
        spin_lock(&pool_lock);
    }
    spin_unlock(&pool_lock);
    swap_sort(write_back_frames, slots, count); /* harts that store at once interleave slots */

    bool written = count > 0 && swap_disk_write(write_back_frames, slots, count) == 0;

    /* An entry whose slot was freed meanwhile has left the list. After an error the rest stay. */
    spin_lock(&pool_lock);
    list_for_each(entry, &leaving, struct zswap_entry, link) {
        if (written) {
            COUNT(zswpwb);
            PROBE(ZSWAP, (void *)(uintptr_t)entry->slot, 0);
            entry_remove(entry->slot);
        } else {
            list_remove(&entry->link);
            list_add_back(&by_age, &entry->link); /* so that a bad block holds up no others */
        }
    }
    spin_unlock(&pool_lock);
    sleeplock_release(&disk_lock);
    return written;
}

/* Tries to keep a page in the pool, in place of any older contents of its slot. */
static bool page_store(struct page *page, uint32_t slot)
{
    const uint64_t *words = page_address(page);

    spin_lock(&pool_lock);

    struct zswap_entry *entry = radix_get(&zswap_entries, slot);

    if (entry && entry != &refused) {
        PROBE(ZSWAP, (void *)(uintptr_t)slot, 0);
        entry_remove(slot);
    }
    spin_unlock(&pool_lock);
    if (entry == &refused)
        return false;
    if (page_is_filled(words, words[0]))
        return entry_add(slot, &filled, words[0]);
    while (load_once(&chunk_count) + CHUNKS_MOST > chunk_limit)
        if (!zswap_write_back())
            return false;
    entry = entry_pack(page, slot);
    if (entry == &refused && swap_disk_is_usable())
        return false; /* it will not be offered again, so there is no need to remember */
    return entry && entry_add(slot, entry, 0) && entry != &refused;
}

/* The same, and keeps `acceptance`: a moving average over about as many pages as RAM has. */
static bool page_offer(struct page *page, uint32_t slot)
{
    bool taken = page_store(page, slot);
    uint64_t old = load_once(&acceptance), frames = end_pfn - first_pfn;

    store_once(&acceptance, taken ? old + (CERTAIN - old) / frames : old - old / frames);
    counter_add(taken ? COUNTER_zswpout : COUNTER_zswap_reject, 1);
    sched_pause_point();
    return taken;
}

/* How many of so many pages the pool would take, to judge by those that it was last offered. */
size_t zswap_likely_to_take(size_t pages)
{
    return pages * load_once(&acceptance) / CERTAIN;
}

/* Fills a page from the pool, if the slot's contents are there. */
static bool page_load(struct page *page, uint32_t slot)
{
    spin_lock(&pool_lock);

    struct zswap_entry *entry = radix_get(&zswap_entries, slot);
    uint64_t word = entry == &filled ? (uint64_t)radix_get(&fill_words, slot) : 0;

    if (has_chain(entry))
        entry_gather(entry);
    spin_unlock(&pool_lock);
    if (has_chain(entry))
        gathered_unpack(page);
    else if (entry == &filled)
        page_fill(page_address(page), word);
    else
        return false;
    COUNT(zswpin);
    sched_pause_point();
    return true;
}

static int write_past_pool(struct page *const pages[], const uint32_t slots[], int count)
{
    sleeplock_share(&disk_lock);

    int error = swap_disk_write(pages, slots, count);

    sleeplock_release(&disk_lock);
    return error;
}

/* Tries the pool for each page, and the disk for each run of pages for which that fails. */
static int pool_or_disk(struct page *const pages[], const uint32_t slots[], int count,
                        bool (*pool)(struct page *, uint32_t),
                        int (*disk)(struct page *const[], const uint32_t[], int))
{
    int error = 0;

    for (int first = 0, end = 0; first < count && !error; first = ++end) {
        while (end < count && !pool(pages[end], slots[end]))
            end++;
        if (end > first)
            error = disk(pages + first, slots + first, end - first);
    }
    return error;
}

int zswap_read(struct page *const pages[], const uint32_t slots[], int count)
{
    return pool_or_disk(pages, slots, count, page_load, swap_disk_read);
}

int zswap_write(struct page *const pages[], const uint32_t slots[], int count)
{
    return pool_or_disk(pages, slots, count, page_offer, write_past_pool);
}

/* A slot's bytes in the pool: 1 if `filled`, or 0. The pool is locked, or all else stopped. */
size_t zswap_size(uint32_t slot)
{
    const struct zswap_entry *entry = radix_get(&zswap_entries, slot);

    return entry ? entry->size : 0;
}

bool zswap_has(uint32_t slot)
{
    spin_lock(&pool_lock);

    bool found = zswap_size(slot) > 0;

    spin_unlock(&pool_lock);
    return found;
}

struct zswap_usage zswap_get_usage(void)
{
    size_t frames = zswap_chunks ? load_once(&zswap_chunks->slab_count) : 0;

    return (struct zswap_usage){frames, load_once(&zswap_page_count), load_once(&chunk_count)};
}
