/*
 * The cache of metadata blocks, and the kernel's side of volume/platform.h. The contents of files
 * are in the page cache, never here.
 *
 * Writes go straight through, so no buffer is ever dirty. Callers hold the volume's lock and use
 * only the newest buffer, so the shrinker may take any other. That one buffer also lets the file
 * system work, slowly, when there is no memory at all.
 */
#include "fs/blockcache.h"
#include "base/print.h"
#include "dev/rtc.h"
#include "fs/volume/log.h"
#include "fs/volume/platform.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/slab/extra/shrinker.h"
#include "mm/slab/slab.h"
#include "sched/sched.h"

#define BUCKETS     128
#define MAX_BUFFERS 1024 /* keeps the hash chains short */
#define MAX_REPORTS 20   /* a program could otherwise fill the console with them */

struct buffer {
    struct list hash_link; /* on no list if the buffer holds no block */
    struct list age_link;
    uint32_t block;
    struct page *page;
};

struct disk *root_disk;
static struct kmem_cache *buffer_cache;

static struct spinlock lock = SPINLOCK_INIT(RANK_FS_CACHE); /* guards these three */
static struct list buckets[BUCKETS];
static struct list by_age = LIST_INIT(by_age); /* oldest first */
static unsigned buffer_count;

static struct buffer *buffer_alloc(void)
{
    struct buffer *buffer = kmem_cache_alloc(buffer_cache, ALLOC_NO_FS);

    if (!buffer)
        return NULL;
    buffer->page = alloc_pages(0, ALLOC_NO_FS);
    if (!buffer->page) {
        kmem_cache_free(buffer_cache, buffer);
        return NULL;
    }
    list_init(&buffer->hash_link);
    list_init(&buffer->age_link);
    return buffer;
}

static void make_newest(struct buffer *buffer)
{
    list_remove(&buffer->age_link);
    list_add_back(&by_age, &buffer->age_link);
}

/* The buffer that holds `block`, which becomes the newest; or NULL. */
static struct buffer *buffer_find(uint32_t block)
{
    struct buffer *found = NULL;

    spin_lock(&lock);
    list_for_each(buffer, &buckets[block % BUCKETS], struct buffer, hash_link) {
        if (buffer->block == block) {
            make_newest(found = buffer);
            break;
        }
    }
    spin_unlock(&lock);
    return found;
}

/* Makes the newest buffer an empty one: a fresh one if possible, or else the oldest. */
static struct buffer *buffer_take(void)
{
    struct buffer *buffer = load_once(&buffer_count) < MAX_BUFFERS ? buffer_alloc() : NULL;

    spin_lock(&lock);
    if (buffer)
        buffer_count++;
    else
        buffer = list_first(&by_age, struct buffer, age_link);
    list_remove(&buffer->hash_link);
    make_newest(buffer);
    spin_unlock(&lock);
    return buffer;
}

static size_t buffers_shrink(size_t wanted)
{
    size_t freed = 0;

    spin_lock(&lock);
    for (; freed < wanted && buffer_count > 1; freed++) {
        struct buffer *buffer = list_first(&by_age, struct buffer, age_link);

        list_remove(&buffer->hash_link);
        list_remove(&buffer->age_link);
        buffer_count--;
        free_pages(buffer->page, 0);
        kmem_cache_free(buffer_cache, buffer);
    }
    spin_unlock(&lock);
    return freed;
}

int blockcache_init(struct disk *disk)
{
    static struct shrinker shrinker = {.shrink = buffers_shrink};

    root_disk = disk;
    buffer_cache = kmem_cache_require("buffer", sizeof(struct buffer));
    for (int i = 0; i < BUCKETS; i++)
        list_init(&buckets[i]);

    struct buffer *first = buffer_alloc();
    if (!first)
        return -ENOMEM;
    make_newest(first);
    buffer_count = 1;
    shrinker_register(&shrinker);
    return 0;
}

const void *platform_read(uint32_t block)
{
    struct buffer *buffer = buffer_find(block);

    if (!buffer) {
        buffer = buffer_take();
        if (disk_read(root_disk, block, &buffer->page, 1) < 0)
            return NULL;
        spin_lock(&lock);
        buffer->block = block;
        list_add_front(&buckets[block % BUCKETS], &buffer->hash_link);
        spin_unlock(&lock);
    }
    return page_address(buffer->page);
}

int platform_write(uint32_t block, const void *data, unsigned count)
{
    struct page *pages[LOG_MEMORY / BLOCK_SIZE];

    /* Mounting replays the last transaction, which changes nothing after a clean shutdown. */
    if (disk_is_read_only(root_disk)) {
        const void *present = count == 1 ? platform_read(block) : NULL;

        return present && memcmp(present, data, BLOCK_SIZE) == 0 ? 0 : -EROFS;
    }
    ASSERT(count <= ARRAY_LEN(pages));
    for (unsigned i = 0; i < count; i++) {
        struct buffer *buffer = buffer_find(block + i);

        pages[i] = virt_to_page(data) + i;
        if (buffer)
            memcpy(page_address(buffer->page), page_address(pages[i]), BLOCK_SIZE);
    }
    return disk_write(root_disk, block, pages, count);
}

void platform_pause(void)
{
    sched_pause_point();
}

int platform_flush(void)
{
    return disk_flush(root_disk);
}

int64_t platform_time(void)
{
    return rtc_now();
}

void platform_report(const char *problem, uint64_t number)
{
    static int reports;

    if (reports < MAX_REPORTS)
        kprintf("file system: %s %lu%s\n", problem, number,
                ++reports == MAX_REPORTS ? " (further faults go unreported)" : "");
}
