/*
 * The calls that Octavo's own programs can do without, in the form of sys/calls.h. A kernel that is
 * linked without their handlers gives ENOSYS for them.
 */

/* files.c */
CALL(45, truncate, vaddr_t path, long size)
CALL(47, fallocate, long fd, long mode, long offset, long size)
CALL(50, fchdir, long fd)
CALL(69, preadv, long fd, vaddr_t vector, size_t count, uint64_t offset)
CALL(70, pwritev, long fd, vaddr_t vector, size_t count, uint64_t offset)
CALL(83, fdatasync, long fd)
CALL(166, umask, long mask)
CALL(267, syncfs, long fd)
CALL(436, close_range, long first, long last, long flags)

/* attributes.c */
CALL(43, statfs, vaddr_t path, vaddr_t buffer)
CALL(44, fstatfs, long fd, vaddr_t buffer)
CALL(52, fchmod, long fd, long mode)
CALL(53, fchmodat, long dirfd, vaddr_t path, long mode)
CALL(54, fchownat, long dirfd, vaddr_t path, long user, long group, long flags)
CALL(55, fchown, long fd, long user, long group)
CALL(88, utimensat, long dirfd, vaddr_t path, vaddr_t times, long flags)
CALL(291, statx, long dirfd, vaddr_t path, long flags, long mask, vaddr_t buffer)

/* locks.c */
CALL(32, flock, long fd, long operation)

/* select.c */
CALL(72, pselect6, long count, vaddr_t reads, vaddr_t writes, vaddr_t exceptions, vaddr_t timeout,
     vaddr_t mask_and_size)

/* tasks.c */
CALL(96, set_tid_address, vaddr_t address)
CALL(99, set_robust_list, vaddr_t head, size_t size)
CALL(130, tkill, long id, long number)
CALL(137, rt_sigtimedwait, vaddr_t mask, vaddr_t result, vaddr_t timeout, size_t mask_size)
CALL(168, getcpu, vaddr_t cpu, vaddr_t node)
CALL(174, getuid, void)
CALL(175, geteuid, void)
CALL(176, getgid, void)
CALL(177, getegid, void)

/* jobs.c */
CALL(95, waitid, long kind, long id, vaddr_t result, long options, vaddr_t usage)
CALL(154, setpgid, long pid, long group)
CALL(155, getpgid, long pid)
CALL(156, getsid, long pid)
CALL(157, setsid, void)

/* limits.c */
CALL(163, getrlimit, long resource, vaddr_t result)
CALL(164, setrlimit, long resource, vaddr_t wanted)
CALL(261, prlimit64, long pid, long resource, vaddr_t wanted, vaddr_t old)

/* time.c */
CALL(102, getitimer, long which, vaddr_t result)
CALL(103, setitimer, long which, vaddr_t wanted, vaddr_t old)
CALL(153, times, vaddr_t result)
CALL(169, gettimeofday, vaddr_t result, vaddr_t zone)

/* memfd.c and shm.c */
CALL(194, shmget, long key, size_t size, long flags)
CALL(195, shmctl, long id, long command, vaddr_t buffer)
CALL(196, shmat, long id, vaddr_t address, long flags)
CALL(197, shmdt, vaddr_t start)
CALL(279, memfd_create, vaddr_t name, long flags)

/* advice.c */
CALL(223, fadvise64, long fd, long offset, long size, long advice)
CALL(234, remap_file_pages, vaddr_t start, size_t size, long protection, uint64_t index, long flags)
