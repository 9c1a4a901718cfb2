/* System calls by number. The numbers and the registers are those of Linux on riscv64. */
#pragma once

#define SYS_getcwd             17
#define SYS_dup                23
#define SYS_dup3               24
#define SYS_fcntl              25
#define SYS_ioctl              29
#define SYS_mknodat            33
#define SYS_mkdirat            34
#define SYS_unlinkat           35
#define SYS_linkat             37
#define SYS_statfs             43
#define SYS_ftruncate          46
#define SYS_fallocate          47
#define SYS_faccessat          48
#define SYS_chdir              49
#define SYS_openat             56
#define SYS_close              57
#define SYS_pipe2              59
#define SYS_getdents64         61
#define SYS_lseek              62
#define SYS_read               63
#define SYS_write              64
#define SYS_readv              65
#define SYS_writev             66
#define SYS_pread64            67
#define SYS_pwrite64           68
#define SYS_ppoll              73
#define SYS_readlinkat         78
#define SYS_newfstatat         79
#define SYS_fstat              80
#define SYS_sync               81
#define SYS_fsync              82
#define SYS_fdatasync          83
#define SYS_exit               93
#define SYS_exit_group         94
#define SYS_waitid             95
#define SYS_set_tid_address    96
#define SYS_futex              98
#define SYS_set_robust_list    99
#define SYS_nanosleep          101
#define SYS_clock_gettime      113
#define SYS_clock_getres       114
#define SYS_clock_nanosleep    115
#define SYS_sched_setaffinity  122
#define SYS_sched_getaffinity  123
#define SYS_sched_yield        124
#define SYS_kill               129
#define SYS_tkill              130
#define SYS_tgkill             131
#define SYS_sigaltstack        132
#define SYS_rt_sigsuspend      133
#define SYS_rt_sigaction       134
#define SYS_rt_sigprocmask     135
#define SYS_rt_sigpending      136
#define SYS_rt_sigreturn       139
#define SYS_reboot             142
#define SYS_setpgid            154
#define SYS_getpgid            155
#define SYS_getsid             156
#define SYS_setsid             157
#define SYS_uname              160
#define SYS_setrlimit          164
#define SYS_getrusage          165
#define SYS_gettimeofday       169
#define SYS_getpid             172
#define SYS_getppid            173
#define SYS_gettid             178
#define SYS_sysinfo            179
#define SYS_shmget             194
#define SYS_shmctl             195
#define SYS_shmat              196
#define SYS_shmdt              197
#define SYS_brk                214
#define SYS_munmap             215
#define SYS_mremap             216
#define SYS_clone              220
#define SYS_execve             221
#define SYS_mmap               222
#define SYS_fadvise64          223
#define SYS_mprotect           226
#define SYS_msync              227
#define SYS_mlock              228
#define SYS_munlock            229
#define SYS_mlockall           230
#define SYS_munlockall         231
#define SYS_mincore            232
#define SYS_madvise            233
#define SYS_remap_file_pages   234
#define SYS_riscv_flush_icache 259
#define SYS_wait4              260
#define SYS_prlimit64          261
#define SYS_renameat2          276
#define SYS_getrandom          278
#define SYS_memfd_create       279
#define SYS_mlock2             284
#define SYS_statx              291
#define SYS_close_range        436

#ifndef __ASSEMBLER__

/* Enters the kernel. Returns what the kernel returns: a result, or a negative errno. */
static inline long syscall_enter(long number, long first, long second, long third, long fourth,
                                 long fifth, long sixth)
{
    register long a0 __asm__("a0") = first;
    register long a1 __asm__("a1") = second;
    register long a2 __asm__("a2") = third;
    register long a3 __asm__("a3") = fourth;
    register long a4 __asm__("a4") = fifth;
    register long a5 __asm__("a5") = sixth;
    register long a7 __asm__("a7") = number;

    __asm__ volatile("ecall"
                     : "+r"(a0)
                     : "r"(a1), "r"(a2), "r"(a3), "r"(a4), "r"(a5), "r"(a7)
                     : "memory");
    return a0;
}

/* Turns a negative errno into -1 and sets errno. Any other result passes through. */
long syscall_result(long result);

/*
 * syscall(SYS_name, ...) takes up to six integers or pointers, and fails with -1 and errno.
 * syscall_raw(SYS_name, ...) fails with the negative errno, and leaves errno alone.
 */
#define syscall(...)     syscall_result(syscall_raw(__VA_ARGS__))
#define syscall_raw(...) SYSCALL_PADDED(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)
#define SYSCALL_PADDED(number, a, b, c, d, e, f, ...) \
    syscall_enter(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))

#endif
