/* Signals: actions, masks, frames and interrupted calls. */
#include "harness/test.h"

#define SYS_rt_sigtimedwait 137

/* What the last call of handler_record saw. */
static volatile struct {
    int calls, thread;
    int number, code, sender, status;
    sigset_t blocked;
    uint64 stack_pointer;
} seen;

static sigset_t blocked_now(void)
{
    sigset_t blocked;
    OK(sigprocmask(SIG_BLOCK, NULL, &blocked));
    return blocked;
}

static void blocked_set(sigset_t blocked)
{
    OK(sigprocmask(SIG_SETMASK, &blocked, NULL));
}

static void handler_record(int number, siginfo_t *info, void *context __attribute__((unused)))
{
    CHECK_EQ(info->si_signo, number);
    seen.number = number;
    seen.code = info->si_code;
    seen.sender = info->si_pid;
    seen.status = info->si_status;
    seen.thread = gettid();
    seen.blocked = blocked_now();
    seen.stack_pointer = r_sp();
    seen.calls++;
}

static void handler_set(int number, void (*handler)(int, siginfo_t *, void *), uint64 flags)
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};
    OK(sigaction(number, &action, NULL));
}

TEST(handler_learns_the_signal_and_its_sender)
{
    handler_set(SIGUSR1, handler_record, 0);
    OK(kill_signal(getpid(), SIGUSR1));
    CHECK(seen.calls == 1 && seen.number == SIGUSR1 && seen.sender == getpid());
    CHECK_EQ(seen.code, SI_USER);
    OK(tgkill(getpid(), gettid(), SIGUSR1));
    CHECK_EQ(seen.code, SI_TKILL);
}

TEST(default_actions_kill_or_ignore)
{
    static const int fatal[] = {SIGHUP, SIGINT, SIGQUIT, SIGABRT, SIGUSR1, SIGALRM, SIGTERM, 64};

    for (size_t i = 0; i < LENGTH(fatal); i++) {
        int child = child_fork();
        if (child == 0) {
            signal(fatal[i], SIG_DFL);
            exit(raise(fatal[i]));
        }
        CHECK_KILLED(child, fatal[i]);
    }
    OK(raise(SIGCHLD));
    signal(SIGTERM, SIG_IGN);
    OK(raise(SIGTERM));
}

TEST(signal_errors)
{
    struct sigaction ignore = {.sa_handler = SIG_IGN};

    FAILS(sigaction(SIGKILL, &ignore, NULL), EINVAL);
    FAILS(sigaction(SIGSTOP, &ignore, NULL), EINVAL);
    FAILS(sigaction(0, &ignore, NULL), EINVAL);
    FAILS(sigaction(NSIG, &ignore, NULL), EINVAL);
    FAILS(syscall(SYS_rt_sigaction, SIGUSR1, &ignore, NULL, 4), EINVAL);
    FAILS(sigprocmask(9, &ignore.sa_mask, NULL), EINVAL);
    FAILS(kill_signal(getpid(), NSIG), EINVAL);
    FAILS(kill_signal(getpid(), -1), EINVAL);
    FAILS(kill_signal(0x7ffffff0, 0), ESRCH);
    FAILS(tgkill(getpid(), getppid(), 0), ESRCH);
    FAILS(tgkill(getpid(), 0, 0), EINVAL);
    blocked_set(~0UL);
    CHECK_EQ(blocked_now(), ~(SIGNAL_BIT(SIGKILL) | SIGNAL_BIT(SIGSTOP)));
}

TEST(init_cannot_be_killed)
{
    OK(kill(1));
    nap();
    OK(kill_signal(1, 0));
}

TEST(blocked_signal_waits_and_is_delivered_once)
{
    sigset_t pending;

    handler_set(SIGUSR1, handler_record, 0);
    blocked_set(SIGNAL_BIT(SIGUSR1) | SIGNAL_BIT(SIGTERM));
    OK(raise(SIGUSR1));
    OK(raise(SIGUSR1));
    OK(raise(SIGTERM));
    signal(SIGTERM, SIG_IGN); /* discards it */
    signal(SIGTERM, SIG_DFL);
    OK(sigpending(&pending));
    CHECK_EQ(pending, SIGNAL_BIT(SIGUSR1));

    int child = child_fork();
    CHECK_EQ(seen.calls, 0);
    blocked_set(0);
    CHECK_EQ(seen.calls, child != 0); /* a child starts with nothing pending */
    if (child != 0)
        CHECK_EXIT(child, 0);
}

TEST(action_flags_set_the_mask_and_reset_the_handler)
{
    struct sigaction action = {
        .sa_sigaction = handler_record, .sa_flags = SA_SIGINFO, .sa_mask = SIGNAL_BIT(SIGTERM)};

    OK(sigaction(SIGUSR1, &action, NULL));
    OK(raise(SIGUSR1));
    CHECK_EQ(seen.blocked, SIGNAL_BIT(SIGUSR1) | SIGNAL_BIT(SIGTERM));
    CHECK_EQ(blocked_now(), 0);

    handler_set(SIGUSR1, handler_record, SA_NODEFER | SA_RESETHAND);
    OK(raise(SIGUSR1));
    CHECK_EQ(seen.blocked, 0);
    OK(sigaction(SIGUSR1, NULL, &action));
    CHECK(action.sa_handler == SIG_DFL);
}

TEST(sigsuspend_unblocks_only_while_it_waits)
{
    handler_set(SIGUSR1, handler_record, SA_RESTART);
    blocked_set(SIGNAL_BIT(SIGUSR1));
    OK(raise(SIGUSR1));
    FAILS(sigsuspend(&(sigset_t){0}), EINTR);
    CHECK_EQ(seen.calls, 1);
    CHECK_EQ(blocked_now(), SIGNAL_BIT(SIGUSR1));
}

TEST(sigchld_describes_the_child)
{
    handler_set(SIGCHLD, handler_record, SA_RESTART);
    int child = child_fork();
    if (child == 0)
        exit(5);
    CHECK_EXIT(child, 5);
    CHECK(seen.calls == 1 && seen.sender == child && seen.status == 5);
}

TEST(ignoring_sigchld_leaves_no_zombies)
{
    signal(SIGCHLD, SIG_IGN);
    if (OK(fork()) == 0)
        exit(0);
    FAILS(wait(NULL), ECHILD);
}

/* Sends SIGUSR1 to the parent `count` times, or for ever if that is 0, then opens the gate. */
static int pester_start(int count, struct gate gate)
{
    int child = child_fork();
    if (child != 0)
        return child;
    for (int i = 0; count == 0 || i < count; i++) {
        usleep(2000);
        OK(kill_signal(getppid(), SIGUSR1));
    }
    gate_open(gate);
    exit(0);
}

TEST(handler_interrupts_blocking_calls)
{
    struct gate gate = gate_create();
    struct timespec left = {0};
    int word = 0;

    handler_set(SIGUSR1, handler_record, 0);
    int child = pester_start(0, gate);
    FAILS(read(gate.ends[0], &word, 1), EINTR);
    FAILS(waitpid(child, NULL, 0), EINTR);
    FAILS(futex(&word, FUTEX_WAIT, 0, NULL, 0), EINTR);

    /* These are never restarted, and a write that has moved some bytes says how many. */
    handler_set(SIGUSR1, handler_record, SA_RESTART);
    FAILS(poll(NULL, 0, -1), EINTR);
    FAILS(nanosleep(&(struct timespec){.tv_sec = 1000}, &left), EINTR);
    CHECK(left.tv_sec > 0 && left.tv_sec <= 1000);
    CHECK_THAT(OK(write(gate.ends[1], map_private(256), PAGES(256))), <, PAGES(256));
    OK(kill(child));
    CHECK_KILLED(child, SIGKILL);
}

TEST(sa_restart_resumes_a_read)
{
    struct gate gate = gate_create();

    handler_set(SIGUSR1, handler_record, SA_RESTART);
    int child = pester_start(10, gate);
    gate_pass(gate);
    CHECK_EXIT(child, 0);
    CHECK_THAT(seen.calls, >, 0);
}

static void handler_clobber(int number __attribute__((unused)))
{
    __asm__ volatile("fsrmi 3\n fmv.d.x ft0, zero\n fmv.d.x fa7, zero\n li t0, 0\n li t6, 0\n"
                     "li a7, 0" ::
                         : "ft0", "fa7", "t0", "t6", "a7");
    seen.calls++;
}

TEST(handler_returns_with_every_register_intact)
{
    signal(SIGUSR1, handler_clobber);
    int child = pester_start(0, gate_create());

    for (long value = 1; seen.calls < 10; value++) {
        long sum, mode;
        __asm__ volatile(
            "   fmv.d.x ft0, %2\n fmv.d.x fa7, %2\n mv t0, %2\n mv t6, %2\n mv a7, %2\n"
            "   li %0, 10000\n"
            "1: addi %0, %0, -1\n bnez %0, 1b\n"
            "   fmv.x.d %0, ft0\n fmv.x.d %1, fa7\n add %0, %0, %1\n"
            "   add %0, %0, t0\n add %0, %0, t6\n add %0, %0, a7\n frrm %1"
            : "=&r"(sum), "=&r"(mode)
            : "r"(value)
            : "ft0", "fa7", "t0", "t6", "a7");
        CHECK_EQ(sum, 5 * value);
        CHECK_EQ(mode, 0);
    }
    OK(kill(child));
    CHECK_KILLED(child, SIGKILL);
}

static void handler_unprotect(int number __attribute__((unused)), siginfo_t *info,
                              void *context __attribute__((unused)))
{
    OK(mprotect((void *)PGROUNDDOWN((uint64)info->si_addr), PGSIZE, PROT_RW));
    seen.calls++;
}

TEST(sigsegv_handler_unprotects_and_resumes)
{
    char *pages = map_filled(20);

    handler_set(SIGSEGV, handler_unprotect, 0);
    OK(mprotect(pages, PAGES(20), PROT_READ));
    pages_fill(pages + PAGES(5), 10, 100);
    CHECK_EQ(seen.calls, 10);
    CHECK_PAGES(pages + PAGES(5), 10, 100);
}

static void handler_skip(int number, siginfo_t *info, void *context)
{
    uint64 *pc = &((ucontext_t *)context)->uc_mcontext.gregs[REG_PC];

    CHECK_EQ(info->si_addr, *pc);
    seen.number = number;
    *pc += 4;
}

TEST(bad_instructions_raise_sigill_and_sigtrap)
{
    handler_set(SIGILL, handler_skip, 0);
    handler_set(SIGTRAP, handler_skip, 0);
    __asm__ volatile("csrw satp, zero" ::: "memory");
    CHECK_EQ(seen.number, SIGILL);
    __asm__ volatile(".4byte 0x00100073" ::: "memory"); /* ebreak, not compressed */
    CHECK_EQ(seen.number, SIGTRAP);
}

TEST(vector_instructions_raise_sigill_on_a_hart_without_them)
{
    if (strstr(file_text("/proc/cpuinfo"), "rv64imafdcv"))
        test_skip("this one has them");
    handler_set(SIGILL, handler_skip, 0);
    __asm__ volatile(".4byte 0x00007057" ::: "memory"); /* vsetvli zero, zero, e8 */
    CHECK_EQ(seen.number, SIGILL);
}

TEST(fault_kills_even_if_its_signal_is_blocked_or_ignored)
{
    for (int ignored = 0; ignored < 2; ignored++) {
        int child = child_fork();
        if (child == 0) {
            if (ignored)
                signal(SIGSEGV, SIG_IGN);
            else
                blocked_set(SIGNAL_BIT(SIGSEGV));
            exit(probe_read(NULL));
        }
        CHECK_KILLED(child, SIGSEGV);
    }
}

static void handler_on_stack(int number, siginfo_t *info, void *context)
{
    stack_t stack;

    OK(sigaltstack(NULL, &stack));
    CHECK_EQ(stack.ss_flags, SS_ONSTACK);
    FAILS(sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL), EPERM);
    handler_record(number, info, context);
}

TEST(handler_runs_on_the_alternate_stack_if_it_asks)
{
    stack_t stack = {.ss_sp = map_private(8), .ss_size = PAGES(8)}, old;

    FAILS(sigaltstack(&(stack_t){stack.ss_sp, 0, MINSIGSTKSZ - 1}, NULL), ENOMEM);
    FAILS(sigaltstack(&(stack_t){stack.ss_sp, 0x40, SIGSTKSZ}, NULL), EINVAL);
    OK(sigaltstack(&stack, &old));
    CHECK_EQ(old.ss_flags, SS_DISABLE);

    handler_set(SIGUSR1, handler_on_stack, SA_ONSTACK);
    OK(raise(SIGUSR1));
    CHECK(seen.stack_pointer - (uint64)stack.ss_sp < stack.ss_size);
    handler_set(SIGUSR1, handler_record, 0);
    OK(raise(SIGUSR1));
    CHECK(seen.stack_pointer - (uint64)stack.ss_sp >= stack.ss_size);
}

/* Faults with a stack pointer that leads nowhere. */
static int stackless_fault(void)
{
    int child = child_fork();
    if (child == 0)
        __asm__ volatile("li sp, 16\n sd zero, (sp)");
    return child;
}

static void handler_exit(int number, siginfo_t *info, void *context __attribute__((unused)))
{
    _exit(info->si_addr == (void *)16 ? number : 0);
}

TEST(ruined_stack_is_survivable_only_on_an_alternate_one)
{
    handler_set(SIGSEGV, handler_exit, SA_ONSTACK);
    CHECK_KILLED(stackless_fault(), SIGSEGV);
    OK(sigaltstack(&(stack_t){.ss_sp = map_private(8), .ss_size = PAGES(8)}, NULL));
    CHECK_EXIT(stackless_fault(), SIGSEGV);
}

static void handler_return_to_kernel(int number __attribute__((unused)),
                                     siginfo_t *info __attribute__((unused)), void *context)
{
    ((ucontext_t *)context)->uc_mcontext.gregs[REG_PC] = -(uint64)MAXVA + 0x80200000;
}

TEST(bad_signal_frame_kills_only_its_process)
{
    signal(SIGSEGV, SIG_DFL);
    int child = child_fork();
    if (child == 0)
        __asm__ volatile("li sp, 16\n li a7, %0\n ecall" : : "i"(SYS_rt_sigreturn));
    CHECK_KILLED(child, SIGSEGV);

    handler_set(SIGUSR1, handler_return_to_kernel, 0);
    child = child_fork();
    if (child == 0)
        exit(raise(SIGUSR1));
    CHECK_KILLED(child, SIGSEGV);
}

static volatile int receiver;

static void *receive_two(void *unused)
{
    receiver = gettid();
    while (seen.calls < 2)
        sigsuspend(&(sigset_t){0});
    return unused;
}

TEST(signal_goes_to_the_thread_that_is_named_or_does_not_block_it)
{
    handler_set(SIGUSR1, handler_record, 0);
    blocked_set(SIGNAL_BIT(SIGUSR1));
    struct thread *thread = thread_start(receive_two, NULL);

    OK(kill_signal(getpid(), SIGUSR1));
    while (seen.calls < 1)
        nap();
    CHECK_EQ(seen.thread, receiver);

    blocked_set(0);
    OK(tgkill(getpid(), receiver, SIGUSR1));
    thread_join(thread);
    CHECK_EQ(seen.thread, receiver);
}

static struct gate took_signal, may_end;

static void *signal_await(void *set)
{
    long number = OK(syscall(SYS_rt_sigtimedwait, set, NULL, NULL, sizeof(sigset_t)));

    gate_open(took_signal);
    gate_pass(may_end); /* the end of a thread would pass the other signal on in any case */
    return (void *)number;
}

TEST(two_signals_wake_two_threads_that_wait_for_either)
{
    test_needs_extra("linux");
    sigset_t both = SIGNAL_BIT(SIGUSR1) | SIGNAL_BIT(SIGUSR2);

    test_needs_octavo("Linux may wake a thread whose signal the other takes, and give it EINTR");
    took_signal = gate_create();
    may_end = gate_create();
    blocked_set(both);
    for (int round = 0; round < 5; round++) {
        struct thread *first = thread_start(signal_await, &both);
        struct thread *second = thread_start(signal_await, &both);

        nap();
        OK(kill_signal(getpid(), SIGUSR1));
        OK(kill_signal(getpid(), SIGUSR2));
        gate_pass(took_signal);
        gate_pass(took_signal);
        gate_open(may_end);
        gate_open(may_end);
        CHECK_EQ((long)thread_join(first) + (long)thread_join(second), SIGUSR1 + SIGUSR2);
    }
}

TEST(unblocking_an_ignored_signal_does_not_end_a_wait)
{
    struct timespec timeout = {0, 1000000};
    sigset_t none = 0;

    blocked_set(SIGNAL_BIT(SIGCHLD));
    OK(raise(SIGCHLD));
    CHECK_EQ(syscall(SYS_ppoll, NULL, 0, &timeout, &none, sizeof none), 0);
}
