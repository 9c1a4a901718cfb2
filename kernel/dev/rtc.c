/* The Goldfish real-time clock is read once, at boot. The harts' clock is cheaper from then on. */
#include "dev/rtc.h"

#include "base/clock.h"
#include "base/machine.h"
#include "base/mmio.h"

#define REG_TIME_LOW  0 /* reading it latches the high half */
#define REG_TIME_HIGH 4

static uint64_t boot_time; /* a machine with no such clock starts in 1970 */

void rtc_init(void)
{
    if (!machine.rtc.base)
        return;

    uint64_t low = mmio_read32(machine.rtc.base + REG_TIME_LOW);
    uint64_t high = mmio_read32(machine.rtc.base + REG_TIME_HIGH);

    boot_time = (high << 32 | low) - clock_now();
}

uint64_t rtc_now(void)
{
    return boot_time + clock_now();
}
