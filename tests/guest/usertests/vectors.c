/* Vector registers. These tests skip themselves without QEMUEXTRA='-cpu rv64,v=true'. */
#include "harness/test.h"

#define MOST_BYTES (32 * 128)
#define PROCESSES  10

/* Old assemblers know no vector instructions: vl8re8.v or vs8r.v on each group of eight, at a0. */
#define ALL_REGISTERS(opcode, buffer)                                                    \
    __asm__ volatile("mv a0, %0\n csrr t0, 0xc22\n slli t0, t0, 3\n .irp n, 0,8,16,24\n" \
                     ".4byte 0xe2850000 | \\n << 7 | " #opcode                           \
                     "\n add a0, a0, t0\n .endr" ::"r"(buffer)                           \
                     : "a0", "t0", "memory")

static void test_needs_vectors(void)
{
    if (!strstr(file_text("/proc/cpuinfo"), "rv64imafdcv"))
        test_skip("the harts have no vectors");
}

static long csr_length(void)
{
    long length;

    __asm__ volatile("csrr %0, 0xc20" : "=r"(length));
    return length;
}

/* Gives each byte its own value, and the vector length one too. */
static void registers_fill(int seed)
{
    char bytes[MOST_BYTES];

    for (int i = 0; i < MOST_BYTES; i++)
        bytes[i] = (char)(seed + i + i / 251);
    __asm__ volatile("mv a0, %0\n .4byte 0x00057057" ::"r"(seed % 16) : "a0"); /* vsetvli e8 */
    ALL_REGISTERS(0x07, bytes);
}

static void registers_check(int seed)
{
    char bytes[MOST_BYTES] = {0};
    long size;

    __asm__ volatile("csrr %0, 0xc22" : "=r"(size));
    ALL_REGISTERS(0x27, bytes);
    for (int i = 0; i < 32 * size; i++)
        CHECK_EQ(bytes[i], (char)(seed + i + i / 251));
    CHECK_EQ(csr_length(), seed % 16);
}

/* The ABI lets a system call destroy them, and Linux does; so these make none in between. */
TEST(vector_registers_survive_preemption)
{
    volatile int *started = (int *)map_shared(1);
    int children[PROCESSES];

    test_needs_vectors();
    for (int i = 0; i < PROCESSES; i++) {
        children[i] = child_fork();
        if (children[i] == 0) {
            registers_fill(i + 1);
            __atomic_fetch_add(started, 1, __ATOMIC_RELAXED);
            do
                registers_check(i + 1);
            while (*started < PROCESSES);
            registers_check(i + 1);
            exit(0);
        }
    }
    for (int i = 0; i < PROCESSES; i++)
        CHECK_EXIT(children[i], 0);
}

static volatile int magic_seen;

static void handler_that_uses_vectors(int number, siginfo_t *info, void *context)
{
    ucontext_t *interrupted = context;

    magic_seen = (int)interrupted->uc_mcontext.reserved[65];
    interrupted->uc_mcontext.gregs[REG_PC] += 4;
    registers_fill(9);
}

TEST(vector_registers_survive_a_signal_handler)
{
    struct sigaction action = {.sa_sigaction = handler_that_uses_vectors, .sa_flags = SA_SIGINFO};

    test_needs_vectors();
    OK(sigaction(SIGTRAP, &action, NULL));
    registers_fill(5);
    __asm__ volatile(".4byte 0x00100073" ::: "memory"); /* ebreak */
    registers_check(5);
    CHECK_EQ(magic_seen, 0x53465457);
}

HELPER(vectors_are_zero)
{
    char bytes[MOST_BYTES] = {0};

    __asm__ volatile("li a0, 1\n .4byte 0x00057057" ::: "a0");
    ALL_REGISTERS(0x27, bytes);
    CHECK_BYTES(bytes, sizeof bytes, 0);
    return 0;
}

TEST(vector_registers_pass_through_fork_but_not_exec)
{
    test_needs_vectors();
    test_needs_octavo("Linux destroys them in a system call");
    registers_fill(3);

    int child = child_fork();

    registers_check(3);
    if (child == 0)
        helper_exec("vectors_are_zero", NULL);
    CHECK_EXIT(child, 0);
}
