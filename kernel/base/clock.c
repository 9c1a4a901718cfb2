/* The time counter, and each hart's timer: its own stimecmp if it has one, or the firmware's. */
#include "base/clock.h"

#include "arch/csr.h"
#include "arch/sbi.h"
#include "base/machine.h"

#define FRACTION_BITS 32

static uint64_t tick_length; /* in nanoseconds, with a fraction */

void clock_init(void)
{
    tick_length = DIV_UP(NS_PER_SEC << FRACTION_BITS, machine.ticks_per_second);
}

uint64_t clock_now(void)
{
    return (unsigned __int128)csr_read(time) * tick_length >> FRACTION_BITS;
}

/* The clock_now() at which so many nanoseconds will have passed, FOREVER at most. */
uint64_t deadline_after(uint64_t nanoseconds)
{
    uint64_t now = clock_now();

    return nanoseconds < FOREVER - now ? now + nanoseconds : FOREVER;
}

uint64_t clock_resolution(void)
{
    return DIV_UP(tick_length, BIT(FRACTION_BITS));
}

/* A timer interrupt will be pending from then on, until the next call. */
void clock_set_alarm(uint64_t when)
{
    uint64_t rate = machine.ticks_per_second;
    uint64_t ticks = when / NS_PER_SEC * rate + DIV_UP(when % NS_PER_SEC * rate, NS_PER_SEC);

    if (machine.has_sstc)
        csr_write(0x14d, ticks); /* stimecmp, which older assemblers cannot name */
    else
        sbi_set_timer(ticks);
}
