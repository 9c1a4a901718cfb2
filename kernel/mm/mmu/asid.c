/*
 * ASIDs. The TLB tags each entry with the ASID that was in satp, so it can keep the entries of
 * several address spaces, and a switch need not empty it.
 *
 * There are few ASIDs, so they are lent, in order, and never returned. When they run out a new
 * generation begins, and numbering starts again:
 *
 *     generation 1:  A=1 B=2 C=3 | generation 2:  D=1 A=2 ...
 *
 * This rollover stops nobody. Within one generation no number has two owners, and tlb.c sees to it
 * that a hart's TLB holds one generation only. Number 0 is the kernel's; with no ASID bits it is
 * everyone's.
 *
 * To observe: `mm asid` in GDB; asid_rollover in /proc/vmstat, with BOOTARGS=asid_bits=2.
 */
#include "mm/mmu/asid.h"

#include "base/spinlock.h"
#include "mm/probe/counters.h"

unsigned asid_bits;

static struct spinlock asid_lock = SPINLOCK_INIT(RANK_ASID); /* guards changes to these two */
uint64_t asid_generation;
static unsigned asid_next;

/* At boot: the harts have this many bits for an ASID. */
void asid_init(unsigned bits)
{
    asid_bits = bits;
    asid_generation = 1;
    asid_next = 1;
}

/* The next ASID of this generation, or the first of a new one. It cannot fail. */
struct asid asid_allocate(void)
{
    if (asid_bits == 0)
        return (struct asid){.generation = 1, .number = 0};
    spin_lock(&asid_lock);
    if (asid_next == BIT(asid_bits)) {
        store_once(&asid_generation, asid_generation + 1);
        asid_next = 1;
        COUNT(asid_rollover);
    }

    struct asid asid = {asid_generation, asid_next++};
    spin_unlock(&asid_lock);
    return asid;
}
