/*
 * The platform-level interrupt controller. It signals a device's interrupt to every hart that has
 * enabled it. The first to claim it runs the handler, and the device cannot interrupt again until
 * that hart reports completion. With several memory nodes, each has a PLIC for its own harts.
 */
#include "base/plic.h"

#include "base/mmio.h"
#include "base/print.h"

#define PRIORITY(irq)         (4UL * (irq))
#define ENABLE(context, word) (0x2000 + 0x80UL * (context) + 4UL * (word))
#define THRESHOLD(context)    (0x200000 + 0x1000UL * (context))
#define CLAIM(context)        (THRESHOLD(context) + 4)

static struct source {
    const struct machine_device *device;
    void (*handler)(void *);
    void *argument;
} sources[1 + MAX_VIRTIO];
static size_t source_count;

static const struct machine_hart *wiring[MAX_CPUS];

void plic_attach(const struct machine_device *device, void (*handler)(void *), void *argument)
{
    ASSERT(source_count < ARRAY_LEN(sources));
    if (device->irq == 0)
        panic("the device tree gives no interrupt for the device at %#lx", device->base);
    sources[source_count++] = (struct source){device, handler, argument};
}

static void source_enable(const struct machine_hart *hart, uint32_t irq)
{
    paddr_t enable = hart->plic_base + ENABLE(hart->plic_context, irq / 32);

    mmio_write32(hart->plic_base + PRIORITY(irq), 1);
    mmio_write32(enable, mmio_read32(enable) | BIT(irq % 32));
}

void plic_init_cpu(void)
{
    const struct machine_hart *hart = NULL;

    for (int i = 0; i < machine.hart_count; i++)
        if (machine.harts[i].id == this_cpu()->hart)
            hart = &machine.harts[i];
    if (!hart || !hart->plic_base)
        panic("the device tree connects hart %lu to no PLIC", this_cpu()->hart);
    wiring[cpu_id()] = hart;

    for (size_t i = 0; i < source_count; i++)
        if (sources[i].device->plic == hart->plic)
            source_enable(hart, sources[i].device->irq);
    mmio_write32(hart->plic_base + THRESHOLD(hart->plic_context), 0);
}

/* One at a time, so that a device that never falls silent cannot keep the hart. */
void plic_serve(void)
{
    const struct machine_hart *hart = wiring[cpu_id()];
    paddr_t claim = hart->plic_base + CLAIM(hart->plic_context);
    uint32_t irq = mmio_read32(claim);

    if (irq == 0)
        return; /* another hart was quicker */
    for (size_t i = 0; i < source_count; i++)
        if (sources[i].device->plic == hart->plic && sources[i].device->irq == irq)
            sources[i].handler(sources[i].argument);
    mmio_write32(claim, irq);
}
