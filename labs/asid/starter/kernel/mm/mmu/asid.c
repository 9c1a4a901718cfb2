/*
 * ASIDs. The TLB tags each entry with the ASID that was in satp. Like xv6, this kernel makes no use
 * of that: every table has the number 0, which is also the kernel's. README.md says what to do.
 *
 * To observe: `mm asid` in GDB, which reads the variables below by their names.
 */
#include "mm/mmu/asid.h"

#include "base/spinlock.h"
#include "mm/probe/counters.h"

unsigned asid_bits;

/* Step 1: several harts may want an ASID at once, so these two need a lock of rank RANK_ASID. */
uint64_t asid_generation;
static unsigned asid_next;

/* At boot: the harts have this many bits for an ASID. */
void asid_init(unsigned bits)
{
    asid_bits = bits;
    asid_generation = 1;
    asid_next = 1;
}

/* Gives a number that no other table has in this generation. It cannot fail. */
struct asid asid_allocate(void)
{
    /* Step 1: this is the right answer only when asid_bits is 0. */
    return (struct asid){.generation = 1, .number = 0};
}
