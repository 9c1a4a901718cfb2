/*
 * Every system call, with the two included below: Linux's number, the name, and the handler's
 * parameters. This file is included once to declare the handlers and once to make the table.
 *
 * Arguments arrive as whole registers. The calling convention lets a function assume that a
 * 32-bit argument is sign-extended, which user code need not have done, so every parameter here
 * is 64 bits wide and the handler narrows it.
 */

/* Contents of files: file.c */
CALL(46, ftruncate, long fd, long size)
CALL(61, getdents64, long fd, vaddr_t buffer, size_t size)
CALL(62, lseek, long fd, long offset, long whence)
CALL(63, read, long fd, vaddr_t buffer, size_t size)
CALL(64, write, long fd, vaddr_t buffer, size_t size)
CALL(65, readv, long fd, vaddr_t vector, size_t count)
CALL(66, writev, long fd, vaddr_t vector, size_t count)
CALL(67, pread64, long fd, vaddr_t buffer, size_t size, long offset)
CALL(68, pwrite64, long fd, vaddr_t buffer, size_t size, long offset)
CALL(81, sync, void)
CALL(82, fsync, long fd)

/* Descriptors: fd.c */
CALL(23, dup, long fd)
CALL(24, dup3, long fd, long new_fd, long flags)
CALL(25, fcntl, long fd, long command, uint64_t argument)
CALL(29, ioctl, long fd, long request, vaddr_t argument)
CALL(57, close, long fd)
CALL(59, pipe2, vaddr_t result, long flags)

/* Names: path.c */
CALL(17, getcwd, vaddr_t buffer, size_t size)
CALL(33, mknodat, long dirfd, vaddr_t path, long mode, long device)
CALL(34, mkdirat, long dirfd, vaddr_t path, long mode)
CALL(35, unlinkat, long dirfd, vaddr_t path, long flags)
CALL(37, linkat, long old_dirfd, vaddr_t old_path, long new_dirfd, vaddr_t new_path, long flags)
CALL(49, chdir, vaddr_t path)
CALL(56, openat, long dirfd, vaddr_t path, long flags, long mode)
CALL(78, readlinkat, long dirfd, vaddr_t path, vaddr_t buffer, long size)
CALL(276, renameat2, long old_dirfd, vaddr_t old_path, long new_dirfd, vaddr_t new_path, long flags)

/* Attributes of files: stat.c */
CALL(48, faccessat, long dirfd, vaddr_t path, long mode)
CALL(79, newfstatat, long dirfd, vaddr_t path, vaddr_t buffer, long flags)
CALL(80, fstat, long fd, vaddr_t buffer)
CALL(439, faccessat2, long dirfd, vaddr_t path, long mode, long flags)

/* Waiting for files: poll.c */
CALL(73, ppoll, vaddr_t list, size_t count, vaddr_t timeout, vaddr_t mask, size_t mask_size)

/* Memory: memory.c */
CALL(214, brk, vaddr_t wanted)
CALL(215, munmap, vaddr_t start, size_t size)
CALL(222, mmap, vaddr_t start, size_t size, long protection, long flags, long fd, uint64_t offset)
CALL(226, mprotect, vaddr_t start, size_t size, long protection)
CALL(259, riscv_flush_icache, vaddr_t start, vaddr_t end, long flags)

/* Advice about memory: advice.c */
CALL(227, msync, vaddr_t start, size_t size, long flags)
CALL(232, mincore, vaddr_t start, size_t size, vaddr_t result)
CALL(233, madvise, vaddr_t start, size_t size, long advice)

/* Processes and threads: process.c, futex.c */
CALL(93, exit, long code)
CALL(94, exit_group, long code)
CALL(98, futex, vaddr_t address, long operation, long value, vaddr_t timeout, vaddr_t unused,
     long bits)
CALL(124, sched_yield, void)
CALL(165, getrusage, long who, vaddr_t result)
CALL(172, getpid, void)
CALL(173, getppid, void)
CALL(178, gettid, void)
CALL(220, clone, long flags, vaddr_t stack, vaddr_t parent_id_at, vaddr_t tls, vaddr_t child_id_at)
CALL(221, execve, vaddr_t path, vaddr_t argv, vaddr_t envp)
CALL(260, wait4, long pid, vaddr_t status, long options, vaddr_t usage)

/* Signals: signal.c */
CALL(129, kill, long pid, long number)
CALL(131, tgkill, long pid, long id, long number)
CALL(132, sigaltstack, vaddr_t wanted, vaddr_t old)
CALL(133, rt_sigsuspend, vaddr_t mask, size_t mask_size)
CALL(134, rt_sigaction, long number, vaddr_t wanted, vaddr_t old, size_t mask_size)
CALL(135, rt_sigprocmask, long how, vaddr_t mask, vaddr_t old, size_t mask_size)
CALL(136, rt_sigpending, vaddr_t result, size_t mask_size)
CALL(139, rt_sigreturn, void)

/* Time: time.c */
CALL(101, nanosleep, vaddr_t duration, vaddr_t left)
CALL(113, clock_gettime, long clock, vaddr_t result)
CALL(114, clock_getres, long clock, vaddr_t result)
CALL(115, clock_nanosleep, long clock, long flags, vaddr_t time, vaddr_t left)

/* The system: system.c */
CALL(123, sched_getaffinity, long id, size_t size, vaddr_t result)
CALL(142, reboot, long magic, long more_magic, long command)
CALL(160, uname, vaddr_t result)
CALL(179, sysinfo, vaddr_t result)
CALL(278, getrandom, vaddr_t buffer, size_t size, long flags)

#include "extra/calls.h"
#include "linux/calls.h"
