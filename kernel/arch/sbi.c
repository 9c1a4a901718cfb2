/*
 * The firmware runs in machine mode, and does for us what supervisor mode cannot: it starts and
 * interrupts other harts. It can make them fence even while they have our interrupts turned off.
 *
 * The specification promises only that a remote fence has been sent. OpenSBI also waits until the
 * targets have done it, and mm/mmu/tlb.c relies on that.
 */
#include "arch/sbi.h"

#include "lib/hooks.h"

/* An extension's number spells its name. */
#define EXTENSION_TIME  0x54494d45
#define EXTENSION_IPI   0x735049
#define EXTENSION_FENCE 0x52464e43
#define EXTENSION_HSM   0x48534d

enum fence_function {
    REMOTE_FENCE_I,
    REMOTE_SFENCE_VMA,
    REMOTE_SFENCE_VMA_ASID
};

struct sbi_request {
    uint64_t extension, function;
    uint64_t arguments[5];
};

static long sbi_call(const struct sbi_request *request)
{
    register uint64_t a0 __asm__("a0"), a1 __asm__("a1"), a2 __asm__("a2"), a3 __asm__("a3");
    register uint64_t a4 __asm__("a4"), a6 __asm__("a6"), a7 __asm__("a7");
    struct sbi_request copy = *request; /* UBSan's checks of a pointer would use those registers */

    a0 = copy.arguments[0];
    a1 = copy.arguments[1];
    a2 = copy.arguments[2];
    a3 = copy.arguments[3];
    a4 = copy.arguments[4];
    a6 = copy.function;
    a7 = copy.extension;
    __asm__ volatile("ecall"
                     : "+r"(a0), "+r"(a1)
                     : "r"(a2), "r"(a3), "r"(a4), "r"(a6), "r"(a7)
                     : "memory");
    return (long)a0;
}

/* For calls whose first two arguments name harts: a mask, and the id that its bit 0 stands for. */
static void sbi_call_for(cpumask_t targets, struct sbi_request *request)
{
    /* Or a target could act before it sees the stores that it is being told about. */
    __asm__ volatile("fence rw, iorw" ::: "memory");
    while (targets) {
        uint64_t mask = 0, base = 0;

        for_each_cpu(cpu) {
            if ((targets & BIT(cpu)) && (!mask || ALIGN_DOWN(cpus[cpu].hart, 64) == base)) {
                base = ALIGN_DOWN(cpus[cpu].hart, 64);
                mask |= BIT(cpus[cpu].hart - base);
                targets &= ~BIT(cpu);
            }
        }
        request->arguments[0] = mask;
        request->arguments[1] = base;

        long error = sbi_call(request);

        if (error)
            panic("the firmware refused SBI call %#lx/%lu: error %ld", request->extension,
                  request->function, error);
    }
}

long sbi_start_hart(uint64_t hart, paddr_t entry)
{
    return sbi_call(&(struct sbi_request){EXTENSION_HSM, 0, {hart, entry}});
}

void sbi_set_timer(uint64_t ticks)
{
    sbi_call(&(struct sbi_request){EXTENSION_TIME, 0, {ticks}});
}

void sbi_send_interrupt(cpumask_t targets)
{
    sbi_call_for(targets, &(struct sbi_request){EXTENSION_IPI, 0, {0}});
}

void sbi_fence_code(cpumask_t targets)
{
    sbi_call_for(targets, &(struct sbi_request){EXTENSION_FENCE, REMOTE_FENCE_I, {0}});
}

/* A size of all ones means everything. */
void sbi_fence_all(cpumask_t targets)
{
    sbi_call_for(targets,
                 &(struct sbi_request){EXTENSION_FENCE, REMOTE_SFENCE_VMA, {0, 0, 0, SIZE_MAX}});
}

void sbi_fence_asid(cpumask_t targets, unsigned asid, vaddr_t start, size_t size)
{
    sbi_call_for(targets, &(struct sbi_request){
                              EXTENSION_FENCE, REMOTE_SFENCE_VMA_ASID, {0, 0, start, size, asid}});
}
