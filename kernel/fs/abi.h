/* The flags and structures of the file calls, as Linux defines them for riscv64. */
#pragma once

#include "lib/types.h"

/* glibc wants a release no older than the Linux whose calls it uses. */
#define KERNEL_RELEASE "6.1.0-octavo"

#define PATH_MAX 4096 /* with the terminator */
#define NAME_MAX 60

#define O_RDONLY    0
#define O_WRONLY    1
#define O_RDWR      2
#define O_ACCMODE   3
#define O_CREAT     0x40
#define O_EXCL      0x80
#define O_TRUNC     0x200
#define O_APPEND    0x400
#define O_NONBLOCK  0x800
#define O_DSYNC     0x1000 /* O_SYNC includes this bit */
#define O_ASYNC     0x2000
#define O_DIRECT    0x4000
#define O_LARGEFILE 0x8000
#define O_DIRECTORY 0x10000
#define O_NOFOLLOW  0x20000
#define O_CLOEXEC   0x80000
#define O_SYNC      0x101000
#define O_PATH      0x200000
#define O_TMPFILE   0x400000

#define AT_FDCWD            (-100)
#define AT_SYMLINK_NOFOLLOW 0x100
#define AT_REMOVEDIR        0x200
#define AT_EACCESS          0x200
#define AT_SYMLINK_FOLLOW   0x400
#define AT_NO_AUTOMOUNT     0x800
#define AT_EMPTY_PATH       0x1000

#define F_DUPFD         0
#define F_GETFD         1
#define F_SETFD         2
#define F_GETFL         3
#define F_SETFL         4
#define F_GETLK         5
#define F_SETLK         6
#define F_SETLKW        7
#define F_OFD_GETLK     36 /* these three are owned by the open file, not by the process */
#define F_OFD_SETLK     37
#define F_OFD_SETLKW    38
#define F_DUPFD_CLOEXEC 1030
#define FD_CLOEXEC      1

#define FALLOC_FL_KEEP_SIZE  1
#define FALLOC_FL_PUNCH_HOLE 2

#define RENAME_NOREPLACE 1

#define FIONREAD 0x541b /* ioctl: how many bytes could be read now */

#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2

#define S_IFMT    0170000
#define S_IFIFO   0010000
#define S_IFCHR   0020000
#define S_IFDIR   0040000
#define S_IFREG   0100000
#define S_IFLNK   0120000
#define S_IFBLK   0060000
#define S_IFSOCK  0140000
#define S_IXUGO   0000111 /* the three execute bits */
#define S_IALLUGO 0007777 /* all but the type */

/* A device number. This encoding is Linux's for a major below 4096 and a minor below 256. */
#define DEVICE(major, minor) ((major) << 8 | (minor))
#define DEVICE_MAJOR(number) ((number) >> 8 & 0xfff)
#define DEVICE_MINOR(number) ((number)&0xff)

#define DEVICE_NULL    DEVICE(1, 3)
#define DEVICE_ZERO    DEVICE(1, 5)
#define DEVICE_FULL    DEVICE(1, 7)
#define DEVICE_RANDOM  DEVICE(1, 8)
#define DEVICE_URANDOM DEVICE(1, 9)
#define DEVICE_TTY     DEVICE(5, 0)
#define DEVICE_CONSOLE DEVICE(5, 1)

/* Linux has links for /dev/stdin and the like. Here they are nodes, under a spare number. */
#define DEVICE_DESCRIPTOR(fd) DEVICE(60, fd)

#define DEVICE_ROOT_DISK DEVICE(254, 0) /* cannot be opened; it is only the st_dev of its files */

struct stat_time {
    int64_t seconds;
    int64_t nanoseconds;
};

struct stat {
    uint64_t st_dev;
    uint64_t st_ino;
    uint32_t st_mode;
    uint32_t st_nlink;
    uint32_t st_uid;
    uint32_t st_gid;
    uint64_t st_rdev;
    uint64_t padding1;
    int64_t st_size;
    int32_t st_blksize;
    int32_t padding2;
    int64_t st_blocks; /* of 512 bytes */
    struct stat_time st_atim, st_mtim, st_ctim;
    uint64_t padding3;
};
