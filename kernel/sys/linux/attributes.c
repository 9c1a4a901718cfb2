/* The calls that describe a file or file system, and that change a mode, an owner or a time. */
#include "dev/rtc.h"
#include "fs/fdtable.h"
#include "fs/fs.h"
#include "fs/inode.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "sys/syscall.h"

#define UTIME_NOW  ((1L << 30) - 1)
#define UTIME_OMIT ((1L << 30) - 2)

#define PROC_MAGIC 0x9fa0
#define ST_VALID   0x020 /* the flags are filled in */
#define ST_NOATIME 0x400

struct statfs {
    int64_t type, block_size;
    uint64_t blocks, free_blocks, available_blocks, inodes, free_inodes, id;
    int64_t name_max, fragment_size, flags, spare[4];
};

#define AT_STATX_SYNC_TYPE 0x6000 /* two flags for network file systems */
#define STATX_BASIC_STATS  0x7ff
#define STATX_RESERVED     0x80000000U

struct statx {
    uint32_t mask, block_size;
    uint64_t attributes;
    uint32_t links, user, group, mode; /* the last is 16 bits, and padding */
    uint64_t number, size, blocks, attributes_mask;
    struct stat_time accessed, born, changed, modified; /* nanoseconds are 32 bits, and padding */
    uint32_t node_major, node_minor, disk_major, disk_minor;
    uint64_t spare[14];
};

static int copy_statx(struct file *file, vaddr_t buffer)
{
    struct stat stat;

    file_stat(file, &stat);

    struct statx result = {
        .mask = STATX_BASIC_STATS,
        .block_size = stat.st_blksize,
        .links = stat.st_nlink,
        .mode = stat.st_mode,
        .number = stat.st_ino,
        .size = stat.st_size,
        .blocks = stat.st_blocks,
        .accessed = stat.st_atim,
        .changed = stat.st_ctim,
        .modified = stat.st_mtim,
        .node_major = DEVICE_MAJOR(stat.st_rdev),
        .node_minor = DEVICE_MINOR(stat.st_rdev),
        .disk_major = DEVICE_MAJOR(stat.st_dev),
        .disk_minor = DEVICE_MINOR(stat.st_dev),
    };

    return copy_to_user(buffer, &result, sizeof(result));
}

/* Whatever `mask` asks for, it gives what stat does. */
long sys_statx(long dirfd, vaddr_t path, long flags, long mask, vaddr_t buffer)
{
    if (((int)flags & ~(LOOKUP_FLAGS | AT_NO_AUTOMOUNT | AT_STATX_SYNC_TYPE)) ||
        (flags & AT_STATX_SYNC_TYPE) == AT_STATX_SYNC_TYPE || (mask & STATX_RESERVED))
        return -EINVAL;
    return act_on_path(dirfd, path, flags, copy_statx, buffer);
}

static int copy_statfs(struct file *file, vaddr_t buffer)
{
    struct statfs result = {.type = PROC_MAGIC,
                            .block_size = BLOCK_SIZE,
                            .name_max = NAME_MAX,
                            .fragment_size = BLOCK_SIZE,
                            .flags = ST_VALID | ST_NOATIME};

    if (file->inode) {
        fs_lock();
        result.type = (uint32_t)FORMAT_MAGIC;
        result.blocks = data_block_count(&superblock);
        result.free_blocks = result.available_blocks = superblock.free_blocks;
        result.inodes = inode_count(&superblock);
        result.free_inodes = superblock.free_inodes;
        fs_unlock();
    }
    return copy_to_user(buffer, &result, sizeof(result));
}

long sys_statfs(vaddr_t path, vaddr_t buffer)
{
    return act_on_path(AT_FDCWD, path, 0, copy_statfs, buffer);
}

long sys_fstatfs(long fd, vaddr_t buffer)
{
    return act_on_file(fd_get(fd), copy_statfs, buffer);
}

static int set_permissions(struct file *file, uint64_t mode)
{
    return file->inode ? inode_set_permissions(file->inode, mode) : -EPERM;
}

long sys_fchmod(long fd, long mode)
{
    return act_on_file(fd_get_opened(fd), set_permissions, mode);
}

long sys_fchmodat(long dirfd, vaddr_t path, long mode)
{
    return act_on_path(dirfd, path, 0, set_permissions, mode);
}

/* Everything belongs to root, and can be given to nobody else. An ID of -1 changes nothing. */
static bool stays_with_root(int32_t user, int32_t group)
{
    return (user == 0 || user == -1) && (group == 0 || group == -1);
}

static int set_owner(struct file *file, uint64_t allowed)
{
    return allowed ? 0 : -EPERM;
}

long sys_fchown(long fd, long user, long group)
{
    return act_on_file(fd_get_opened(fd), set_owner, stays_with_root(user, group));
}

long sys_fchownat(long dirfd, vaddr_t path, long user, long group, long flags)
{
    if ((int)flags & ~LOOKUP_FLAGS)
        return -EINVAL;
    return act_on_path(dirfd, path, flags, set_owner, stays_with_root(user, group));
}

/* A time beyond what the disk can hold becomes the nearest that it can. */
static int64_t join_time(struct stat_time time)
{
    const int64_t second = NS_PER_SEC, limit = INT64_MAX / second - 1;

    return MAX(-limit, MIN(time.seconds, limit)) * second + time.nanoseconds;
}

static int set_times(struct file *file, vaddr_t address)
{
    struct stat_time given[2] = {{0, UTIME_NOW}, {0, UTIME_NOW}};
    int64_t now = rtc_now(), times[2];
    const int64_t *chosen[2] = {&now, &now};

    if (address && copy_from_user(given, address, sizeof(given)) < 0)
        return -EFAULT;
    for (int i = 0; i < 2; i++) {
        if ((uint64_t)given[i].nanoseconds < NS_PER_SEC) {
            times[i] = join_time(given[i]);
            chosen[i] = &times[i];
        } else if (given[i].nanoseconds == UTIME_OMIT) {
            chosen[i] = NULL;
        } else if (given[i].nanoseconds != UTIME_NOW) {
            return -EINVAL;
        }
    }
    if (!chosen[0] && !chosen[1])
        return 0;
    return file->inode ? inode_set_times(file->inode, chosen[0], chosen[1]) : -EPERM;
}

long sys_utimensat(long dirfd, vaddr_t path, vaddr_t times, long flags)
{
    if (!path && (int)dirfd != AT_FDCWD) /* this is futimens */
        return (int)flags ? -EINVAL : act_on_file(fd_get_opened(dirfd), set_times, times);
    if ((int)flags & ~LOOKUP_FLAGS)
        return -EINVAL;
    return act_on_path(dirfd, path, flags, set_times, times);
}
