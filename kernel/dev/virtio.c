/*
 * Talking to a virtio device. A request is a chain of descriptors, each naming a buffer. We put
 * its number on the `available` ring and ring the bell; the device does the work, puts the number
 * on the `used` ring and interrupts. Requests may finish in any order.
 *
 * Every chain is in a table of its own, so request n needs only descriptor n of the queue, and
 * there is no list of free descriptors to keep.
 */
#include "dev/virtio.h"

#include "base/mmio.h"
#include "base/print.h"

enum virtio_register {
    REG_MAGIC = 0x00,
    REG_VERSION = 0x04,
    REG_TYPE = 0x08,
    REG_OFFERED = 0x10,
    REG_OFFERED_HALF = 0x14,
    REG_ACCEPTED = 0x20,
    REG_ACCEPTED_HALF = 0x24,
    REG_QUEUE = 0x30,
    REG_QUEUE_MAX = 0x34,
    REG_QUEUE_SIZE = 0x38,
    REG_QUEUE_READY = 0x44,
    REG_NOTIFY = 0x50,
    REG_INTERRUPT = 0x60,
    REG_ACKNOWLEDGE = 0x64,
    REG_STATUS = 0x70,
    REG_DESCRIPTORS = 0x80,
    REG_AVAILABLE = 0x90,
    REG_USED = 0xa0,
    REG_GENERATION = 0xfc,
    REG_CONFIG = 0x100,
};

#define VIRTIO_MAGIC   0x74726976 /* "virt" */
#define VERSION_LEGACY 1
#define VERSION_MODERN 2

#define STATUS_SEEN        1
#define STATUS_DRIVER      2
#define STATUS_DRIVER_OK   4
#define STATUS_FEATURES_OK 8
#define STATUS_NEEDS_RESET 64
#define STATUS_FAILED      128

#define INTERRUPT_USED   1
#define INTERRUPT_CONFIG 2

#define FEATURE_INDIRECT  BIT(28)
#define FEATURE_VERSION_1 BIT(32)
/* Addresses pass through whatever IOMMU there is. We set up none, so they stay physical. */
#define FEATURE_ACCESS_PLATFORM BIT(33)
#define FEATURES_NEEDED         (FEATURE_INDIRECT | FEATURE_VERSION_1)

static uint32_t reg_read(const struct virtio *device, unsigned reg)
{
    return mmio_read32(device->base + reg);
}

static void reg_write(const struct virtio *device, unsigned reg, uint32_t value)
{
    mmio_write32(device->base + reg, value);
}

static void reg_write_address(const struct virtio *device, unsigned reg, const void *address)
{
    reg_write(device, reg, virt_to_phys(address));
    reg_write(device, reg + 4, virt_to_phys(address) >> 32);
}

static void status_add(const struct virtio *device, uint32_t bit)
{
    reg_write(device, REG_STATUS, reg_read(device, REG_STATUS) | bit);
}

/* When this returns, the device has stopped using our memory. */
static void device_reset(const struct virtio *device)
{
    reg_write(device, REG_STATUS, 0);
    while (reg_read(device, REG_STATUS) != 0)
        continue;
}

/* What kind of device is in a slot; 0 if it is empty. The version says what the registers mean. */
uint32_t virtio_type(paddr_t base)
{
    if (mmio_read32(base + REG_MAGIC) != VIRTIO_MAGIC)
        return 0;

    uint32_t version = mmio_read32(base + REG_VERSION);

    if (version != VERSION_LEGACY && version != VERSION_MODERN) {
        kprintf("octavo: ignoring the virtio slot at %#lx: unknown version %u\n", base, version);
        return 0;
    }
    return mmio_read32(base + REG_TYPE);
}

/* Accepts those of the offered features that we know. Gives NULL, or why the device is no use. */
static const char *features_agree(struct virtio *device, uint32_t wanted)
{
    uint64_t known = wanted | FEATURES_NEEDED | FEATURE_ACCESS_PLATFORM;
    uint64_t agreed = 0;

    for (int half = 0; half < 2; half++) {
        reg_write(device, REG_OFFERED_HALF, half);

        uint32_t bits = reg_read(device, REG_OFFERED) & (known >> (32 * half));

        reg_write(device, REG_ACCEPTED_HALF, half);
        reg_write(device, REG_ACCEPTED, bits);
        agreed |= (uint64_t)bits << (32 * half);
    }
    device->features = agreed & wanted;
    if (!(agreed & FEATURE_VERSION_1))
        return "it does not offer virtio 1.0";
    if (!(agreed & FEATURE_INDIRECT))
        return "it does not offer indirect descriptors";
    status_add(device, STATUS_FEATURES_OK);
    if (!(reg_read(device, REG_STATUS) & STATUS_FEATURES_OK))
        return "it insists on a feature that this driver lacks";
    return NULL;
}

static bool queue_start(struct virtio *device)
{
    reg_write(device, REG_QUEUE, 0);
    if (reg_read(device, REG_QUEUE_READY) || reg_read(device, REG_QUEUE_MAX) < VIRTQ_SIZE)
        return false;
    reg_write(device, REG_QUEUE_SIZE, VIRTQ_SIZE);
    reg_write_address(device, REG_DESCRIPTORS, device->descriptors);
    reg_write_address(device, REG_AVAILABLE, &device->available);
    reg_write_address(device, REG_USED, &device->used);
    reg_write(device, REG_QUEUE_READY, 1);
    return true;
}

/* Sets up a zeroed `device`, with those `wanted` features that it has. Gives NULL, or why not. */
const char *virtio_start(struct virtio *device, paddr_t base, uint32_t wanted)
{
    device->base = base;
    if (reg_read(device, REG_VERSION) != VERSION_MODERN)
        return "it is a legacy device; give QEMU -global virtio-mmio.force-legacy=false";
    device_reset(device);
    status_add(device, STATUS_SEEN);
    status_add(device, STATUS_DRIVER);

    const char *problem = features_agree(device, wanted);

    if (!problem && !queue_start(device))
        problem = "its queue is too short";
    status_add(device, problem ? STATUS_FAILED : STATUS_DRIVER_OK);
    return problem;
}

uint32_t virtio_config32(const struct virtio *device, unsigned offset)
{
    return reg_read(device, REG_CONFIG + offset);
}

/* The field may change between the two halves; the generation then changes too. */
uint64_t virtio_config64(const struct virtio *device, unsigned offset)
{
    for (;;) {
        uint32_t generation = reg_read(device, REG_GENERATION);
        uint64_t low = virtio_config32(device, offset), high = virtio_config32(device, offset + 4);

        if (generation == reg_read(device, REG_GENERATION))
            return high << 32 | low;
    }
}

/* Starts request `id`. The chain and its buffers are the device's until virtio_collect names it. */
void virtio_submit(struct virtio *device, uint16_t id, const struct virtq_descriptor *chain,
                   size_t length)
{
    uint16_t count = device->available.count;

    device->descriptors[id] = (struct virtq_descriptor){
        .address = virt_to_phys(chain),
        .size = length * sizeof(*chain),
        .flags = VIRTQ_INDIRECT,
    };
    device->available.ring[count % VIRTQ_SIZE] = id;

    /* A busy device needs no bell. Without this it could see the count, but not the request. */
    mmio_fence();
    store_once(&device->available.count, count + 1);
    reg_write(device, REG_NOTIFY, 0);
}

/*
 * Call this before collecting: a request that ends later then interrupts again. Gives false if the
 * device has broken down. It has then been stopped, and no more requests will end.
 */
bool virtio_acknowledge(struct virtio *device)
{
    uint32_t causes = reg_read(device, REG_INTERRUPT) & (INTERRUPT_USED | INTERRUPT_CONFIG);

    reg_write(device, REG_ACKNOWLEDGE, causes);
    if (!(causes & INTERRUPT_CONFIG) || !(reg_read(device, REG_STATUS) & STATUS_NEEDS_RESET))
        return true;
    device_reset(device);
    return false;
}

/* Names the next request that has ended, if there is one. */
bool virtio_collect(struct virtio *device, uint32_t *id)
{
    if (load_once(&device->used.count) == device->collected)
        return false;

    /* Without this we could read the ring, or the buffers, as they were before the count rose. */
    mmio_fence();
    *id = load_once(&device->used.ring[device->collected % VIRTQ_SIZE].id);
    device->collected++;
    return true;
}
