/* What the device tree says about this machine. */
#pragma once

#include "arch/cpu.h"

#define MAX_RANGES 8
#define MAX_VIRTIO 8
#define MAX_IRQ    1023 /* a PLIC numbers its sources from 1 */

struct machine_range {
    paddr_t start, end;
    int node;
    bool no_map; /* reserved, and not even to be mapped */
};

struct machine_device {
    paddr_t base; /* of its registers; 0 if there is no such device */
    uint32_t irq;
    uint32_t plic; /* the one that it is wired to. Nodes name each other by such `phandles`. */
};

struct machine {
    struct machine_range memory[MAX_RANGES], reserved[MAX_RANGES];
    int memory_count, reserved_count;
    struct machine_hart {
        uint64_t id;
        int node;
        uint32_t phandle; /* of its own interrupt controller */
        uint32_t plic;    /* the phandle of the PLIC that serves it, or 0 */
        paddr_t plic_base;
        uint32_t plic_context; /* which of that PLIC's outputs leads to its supervisor mode */
    } harts[MAX_CPUS];
    int hart_count;
    uint64_t ticks_per_second;
    bool has_sstc, has_vectors; /* on every hart */
    uint32_t zero_block_size;   /* what cbo.zero clears on every hart; or 0 */
    const char *bootargs;       /* never NULL */

    bool has_aplic; /* the PLIC's successor, which we cannot drive */
    struct machine_device uart, rtc, power;
    struct machine_device virtio[MAX_VIRTIO]; /* by rising address */
    int virtio_count;
    uint8_t seed[32]; /* random bytes, or zeros */
};

extern struct machine machine;

/*
 * Fills in `machine`, before there is an allocator, and makes uart_put and power_off work. The
 * part of the tree that is still needed afterwards is among the reserved ranges.
 */
void machine_discover(paddr_t device_tree);

/* The part of that which only reads the tree. Gives NULL, or what is wrong with the tree. */
const char *machine_parse(struct machine *result, const void *blob, size_t limit);

/* Call it early: a hart that has not been started may spin in the firmware. */
void machine_start_harts(void);

/* Ends QEMU with this status. It does not sync. */
NORETURN void power_off(int status);
