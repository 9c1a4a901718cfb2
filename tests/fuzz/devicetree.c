/* Gives arbitrary bytes to the kernel's device-tree parser, and checks whatever it accepts. */
#include <assert.h>
#include <string.h>

#include "base/machine.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_ranges(const struct machine_range *ranges, int count)
{
    assert(count >= 0 && count <= MAX_RANGES);
    for (int i = 0; i < count; i++) {
        assert(ranges[i].start < ranges[i].end);
        assert(ranges[i].node >= 0 && ranges[i].node < MAX_RANGES);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct machine found;

    if (machine_parse(&found, data, size))
        return 0;

    check_ranges(found.memory, found.memory_count);
    check_ranges(found.reserved, found.reserved_count);
    assert(found.memory_count > 0 && found.ticks_per_second > 0);
    assert(found.hart_count > 0 && found.hart_count <= MAX_CPUS);
    assert(strlen(found.bootargs) < size);
    assert(found.uart.irq <= MAX_IRQ && found.virtio_count <= MAX_VIRTIO);
    for (int i = 0; i < found.virtio_count; i++) {
        assert(found.virtio[i].irq <= MAX_IRQ);
        assert(i == 0 || found.virtio[i - 1].base <= found.virtio[i].base);
    }
    return 0;
}
