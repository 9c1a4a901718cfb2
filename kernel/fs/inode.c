/*
 * The cache of inodes. An inode that nobody holds stays here, with its pages, until memory is
 * short. One that has lost its last name is deleted when its last holder lets go.
 *
 * Every change to an inode is saved to the log at once, so a cached inode is never dirty.
 */
#include "fs/inode.h"
#include "fs/dirty.h"
#include "fs/fs.h"
#include "fs/regular.h"
#include "fs/volume/platform.h"
#include "lib/errno.h"
#include "mm/pages/backing.h"
#include "mm/slab/extra/shrinker.h"
#include "mm/slab/slab.h"

#define SECTOR_SIZE 512 /* the unit of st_blocks */

struct inode *root_inode;
static struct kmem_cache *inode_cache;

static struct spinlock lock = SPINLOCK_INIT(RANK_FS_CACHE); /* guards these two */
static struct tree inodes;
static struct list unused = LIST_INIT(unused); /* those with no references, oldest first */

/* The cached inode with the highest number up to `number`, or NULL. */
static struct inode *find_at_most(uint32_t number)
{
    struct inode *best = NULL;

    for (struct tree_node *node = inodes.root; node;) {
        struct inode *inode = container_of(node, struct inode, by_number);

        if (inode->disk.number == number)
            return inode;
        if (inode->disk.number < number)
            best = inode;
        node = node->child[inode->disk.number < number ? TREE_RIGHT : TREE_LEFT];
    }
    return best;
}

struct inode *inode_alloc(void)
{
    return kmem_cache_alloc(inode_cache, ALLOC_NO_FS | ALLOC_ZERO);
}

void inode_free(struct inode *inode)
{
    kmem_cache_free(inode_cache, inode);
}

void inode_add(struct inode *inode)
{
    backing_init(&inode->backing, PAGE_FILE, &regular_backing_ops, inode->disk.size);
    inode->backing.inode = inode->disk.number;
    sleeplock_init(&inode->write_lock, RANK_STREAM);
    list_init(&inode->range_locks);
    list_init(&inode->range_waiters);
    list_init(&inode->unused_link);
    list_init(&inode->dirty_link);
    inode->references = 1;

    spin_lock(&lock);
    struct inode *before = find_at_most(inode->disk.number);
    tree_insert_after(&inodes, before ? &before->by_number : NULL, &inode->by_number);
    spin_unlock(&lock);
}

/* Takes a reference to the inode if it is cached and has a name. */
static struct inode *get_cached(uint32_t number)
{
    spin_lock(&lock);
    struct inode *inode = find_at_most(number);
    if (inode && inode->disk.number == number && inode->disk.links > 0)
        list_remove(&inode_hold(inode)->unused_link);
    else
        inode = NULL;
    spin_unlock(&lock);
    return inode;
}

int inode_get(uint32_t number, struct inode **result)
{
    struct inode *inode = get_cached(number);

    if (!inode) {
        if (!(inode = inode_alloc()))
            return -ENOMEM;

        int error = itable_load(number, &inode->disk);
        if (!error && inode->disk.links == 0)
            error = log_fail("a name leads to deleted inode", number);
        if (error) {
            inode_free(inode);
            return error;
        }
        inode_add(inode);
    }
    *result = inode;
    return 0;
}

/* Drops a reference, and says whether the caller must now delete the inode. */
static bool let_go(struct inode *inode)
{
    bool doomed = false;

    spin_lock(&lock);
    if (refs_drop(&inode->references)) {
        doomed = inode->disk.links == 0; /* only a holder could change it, and there is none */
        if (doomed)
            tree_remove(&inodes, &inode->by_number);
        else
            list_add_back(&unused, &inode->unused_link);
    }
    spin_unlock(&lock);
    return doomed;
}

void inode_put(struct inode *inode)
{
    while (inode && let_go(inode)) {
        struct inode *parent = inode->former_parent;

        pagecache_discard(&inode->backing, 0, UINT64_MAX);
        dirty_forget(inode);
        fs_lock();
        blockmap_delete(&inode->disk); /* should this fail, the next mount tries again */
        fs_unlock();
        inode_free(inode);
        inode = parent;
    }
}

static size_t inodes_shrink(size_t wanted)
{
    size_t freed = 0;

    spin_lock(&lock);
    list_for_each(inode, &unused, struct inode, unused_link) {
        if (freed == wanted)
            break;
        if (dirty_try_forget(inode)) {
            list_remove(&inode->unused_link);
            tree_remove(&inodes, &inode->by_number);
            inode_free(inode);
            freed++;
        }
    }
    spin_unlock(&lock);
    return freed;
}

int inode_init(void)
{
    static struct shrinker shrinker = {.shrink = inodes_shrink};

    inode_cache = kmem_cache_require("inode", sizeof(struct inode));
    shrinker_register(&shrinker);
    return inode_get(ROOT_INODE, &root_inode);
}

static struct stat_time split_time(int64_t nanoseconds)
{
    const int64_t second = NS_PER_SEC;
    int64_t rest = nanoseconds % second;

    if (rest < 0)
        return (struct stat_time){nanoseconds / second - 1, rest + second};
    return (struct stat_time){nanoseconds / second, rest};
}

void inode_stat(struct inode *inode, struct stat *stat)
{
    const struct disk_inode *disk = &inode->disk;

    fs_lock();
    stat->st_dev = DEVICE_ROOT_DISK;
    stat->st_ino = disk->number;
    stat->st_mode = disk->mode;
    stat->st_nlink = disk->links;
    stat->st_rdev = disk->device;
    stat->st_size = inode_is_file(disk) ? backing_size(&inode->backing) : disk->size;
    stat->st_blksize = BLOCK_SIZE;
    stat->st_blocks = (int64_t)disk->blocks * (BLOCK_SIZE / SECTOR_SIZE);
    stat->st_atim = split_time(disk->access_time);
    stat->st_mtim = split_time(disk->modify_time);
    stat->st_ctim = split_time(disk->change_time);
    fs_unlock();
}

static int save_attributes(struct inode *inode)
{
    inode->disk.change_time = platform_time();
    return itable_save(&inode->disk);
}

int inode_set_permissions(struct inode *inode, unsigned mode)
{
    int error = fs_lock_to_change();

    if (!error) {
        inode->disk.mode = (inode->disk.mode & MODE_TYPE) | (mode & MODE_PERMISSIONS);
        error = save_attributes(inode);
    }
    fs_unlock();
    return error;
}

int inode_set_times(struct inode *inode, const int64_t *access, const int64_t *modify)
{
    int error = fs_lock_to_change();

    if (!error) {
        if (access)
            inode->disk.access_time = *access;
        if (modify)
            inode->disk.modify_time = *modify;
        error = save_attributes(inode);
    }
    fs_unlock();
    return error;
}
