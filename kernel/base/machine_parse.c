/* Picks out of the device tree what the kernel needs: RAM, harts, devices and the command line. */
#include "arch/extra/zero.h"
#include "base/devicetree.h"
#include "base/machine.h"
#include "lib/string.h"

#define SUPERVISOR_EXTERNAL 9     /* the hart's interrupt that a PLIC raises for us */
#define MAX_PLIC_CONTEXTS   15872 /* by the PLIC specification */

struct parse {
    struct machine *machine;
    const char *problem;
};

static bool node_is_named(const struct dt_node *node, const char *name)
{
    return node && strcmp(node->name, name) == 0;
}

static bool node_is_enabled(const struct dt_node *node)
{
    return !dt_string(node, "status") || dt_lists(node, "status", "okay");
}

static bool node_is_compatible(const struct dt_node *node, const char *model)
{
    return dt_lists(node, "compatible", model);
}

/* Where a device's registers are, or a hart's id. Buses on `virt` do not translate addresses. */
static uint64_t node_address(const struct dt_node *node)
{
    struct bytes reg = dt_property(node, "reg");
    uint64_t start, size;

    return dt_take_range(node, &reg, &start, &size) ? start : 0;
}

/* A number that the node has itself, or inherits from the nearest ancestor that has it; or 0. */
static uint64_t node_inherited(const struct dt_node *node, const char *name)
{
    while (node->parent && !dt_property(node, name).data)
        node = node->parent;
    return dt_number(node, name, 0);
}

/* There cannot be more memory nodes than ranges of memory, so a larger id means node 0. */
static int node_numa_id(const struct dt_node *node)
{
    uint64_t id = dt_number(node, "numa-node-id", 0);

    return id < MAX_RANGES ? (int)id : 0;
}

static void range_add(struct parse *parse, struct machine_range *ranges, int *count,
                      struct machine_range range)
{
    if (range.end < range.start)
        parse->problem = "a range of memory wraps around";
    else if (range.end > range.start && *count == MAX_RANGES)
        parse->problem = "it has too many ranges of memory";
    else if (range.end > range.start)
        ranges[(*count)++] = range;
}

static void parse_ranges(struct parse *parse, const struct dt_node *node,
                         struct machine_range *ranges, int *count)
{
    struct bytes reg = dt_property(node, "reg");
    uint64_t start, size;

    while (reg.size > 0) {
        if (!dt_take_range(node, &reg, &start, &size)) {
            parse->problem = "a range of memory is malformed";
            return;
        }
        range_add(parse, ranges, count,
                  (struct machine_range){start, start + size, node_numa_id(node),
                                         dt_property(node, "no-map").data != NULL});
    }
}

static void reserved_add(struct parse *parse, uint64_t start, uint64_t size)
{
    range_add(parse, parse->machine->reserved, &parse->machine->reserved_count,
              (struct machine_range){.start = start, .end = start + size});
}

/* The older way to reserve memory: pairs of address and size, up to a pair of zeros. */
static void parse_reservations(struct parse *parse, struct bytes block)
{
    uint64_t start, size;

    while (dt_take_cells(&block, 2, &start) && dt_take_cells(&block, 2, &size)) {
        if (start == 0 && size == 0)
            return;
        reserved_add(parse, start, size);
    }
    parse->problem = "its list of reserved memory has no end";
}

/* Newer trees list the extensions. Older ones have only a string, such as rv64imac_zicsr_sstc. */
static bool hart_has(const struct dt_node *node, const char *extension)
{
    size_t length = strlen(extension);

    for (const char *at = dt_string(node, "riscv,isa"); at && *at; at++)
        if (*at == '_' && strncmp(at + 1, extension, length) == 0 &&
            (at[1 + length] == '_' || at[1 + length] == '\0'))
            return true;
    return dt_lists(node, "riscv,isa-extensions", extension);
}

/* In the string, the extensions of one letter come after rv64 and before the longer ones. */
static bool hart_has_vectors(const struct dt_node *node)
{
    const char *isa = dt_string(node, "riscv,isa");

    if (isa && strncmp(isa, "rv64", 4) == 0)
        for (const char *at = isa + 4; *at && *at != '_' && *at != 'z'; at++)
            if (*at == 'v')
                return true;
    return dt_lists(node, "riscv,isa-extensions", "v");
}

/* `controller` is the hart's own interrupt controller, which is a child of the hart's node. */
static void parse_hart(struct machine *result, const struct dt_node *controller)
{
    const struct dt_node *node = controller->parent;

    if (!node || !node_is_enabled(node) || result->hart_count == MAX_CPUS)
        return;
    result->harts[result->hart_count++] = (struct machine_hart){
        .id = node_address(node),
        .node = node_numa_id(node),
        .phandle = dt_number(controller, "phandle", 0),
    };
    result->ticks_per_second = node_inherited(node, "timebase-frequency");
    result->has_sstc = result->has_sstc && hart_has(node, "sstc");
    result->has_vectors = result->has_vectors && hart_has_vectors(node);

    uint32_t size = hart_has(node, "zicboz") ? dt_number(node, "riscv,cboz-block-size", 0) : 0;

    if (!zero_block_suits(size) || (result->hart_count > 1 && size != result->zero_block_size))
        size = 0;
    result->zero_block_size = size;
}

static void parse_chosen(struct machine *result, const struct dt_node *node)
{
    const char *bootargs = dt_string(node, "bootargs");
    struct bytes seed = dt_property(node, "rng-seed");

    if (bootargs)
        result->bootargs = bootargs;
    if (seed.data)
        memcpy(result->seed, seed.data, MIN(seed.size, sizeof(result->seed)));
}

static struct machine_device device_from(const struct dt_node *node)
{
    uint64_t irq = dt_number(node, "interrupts", 0);

    return (struct machine_device){
        .base = node_address(node),
        .irq = irq <= MAX_IRQ ? irq : 0,
        .plic = node_inherited(node, "interrupt-parent"),
    };
}

/* Keeps the slots sorted, because a disk's role depends on its place. */
static void virtio_add(struct machine *result, struct machine_device device)
{
    if (result->virtio_count == MAX_VIRTIO)
        return;

    int place = result->virtio_count++;

    for (; place > 0 && result->virtio[place - 1].base > device.base; place--)
        result->virtio[place] = result->virtio[place - 1];
    result->virtio[place] = device;
}

static void parse_node(const struct dt_node *node, void *state)
{
    struct parse *parse = state;
    struct machine *result = parse->machine;

    if (!node_is_enabled(node))
        return;
    if (node_is_named(node->parent, "reserved-memory"))
        parse_ranges(parse, node, result->reserved, &result->reserved_count);
    else if (dt_lists(node, "device_type", "memory"))
        parse_ranges(parse, node, result->memory, &result->memory_count);
    else if (node_is_named(node, "chosen"))
        parse_chosen(result, node);
    else if (node_is_compatible(node, "riscv,cpu-intc"))
        parse_hart(result, node);
    else if (node_is_compatible(node, "virtio,mmio"))
        virtio_add(result, device_from(node));
    else if (node_is_compatible(node, "ns16550a") && !result->uart.base)
        result->uart = device_from(node);
    else if (node_is_compatible(node, "google,goldfish-rtc"))
        result->rtc = device_from(node);
    else if (node_is_compatible(node, "sifive,test0"))
        result->power = device_from(node);
    else if (node_is_compatible(node, "riscv,aplic"))
        result->has_aplic = true;
}

/* A PLIC lists where each of its contexts leads, as pairs of a hart's phandle and an interrupt. */
static void parse_plic(const struct dt_node *node, void *state)
{
    struct machine *result = state;
    struct bytes outputs = dt_property(node, "interrupts-extended");
    uint64_t phandle, interrupt;

    if (!node_is_compatible(node, "riscv,plic0") && !node_is_compatible(node, "sifive,plic-1.0.0"))
        return;
    for (uint32_t context = 0; context < MAX_PLIC_CONTEXTS; context++) {
        if (!dt_take_cells(&outputs, 1, &phandle) || !dt_take_cells(&outputs, 1, &interrupt))
            return;
        for (int i = 0; i < result->hart_count; i++) {
            struct machine_hart *hart = &result->harts[i];

            if (hart->phandle == phandle && interrupt == SUPERVISOR_EXTERNAL) {
                hart->plic = dt_number(node, "phandle", 0);
                hart->plic_base = node_address(node);
                hart->plic_context = context;
            }
        }
    }
}

static bool memory_overlaps(const struct machine *result)
{
    const struct machine_range *memory = result->memory;

    for (int i = 0; i < result->memory_count; i++)
        for (int j = 0; j < i; j++)
            if (memory[i].start < memory[j].end && memory[j].start < memory[i].end)
                return true;
    return false;
}

const char *machine_parse(struct machine *result, const void *blob, size_t limit)
{
    struct parse parse = {.machine = result};
    struct devicetree tree;

    *result = (struct machine){.bootargs = "", .has_sstc = true, .has_vectors = true};
    if (!devicetree_open(&tree, blob, limit))
        return "its header is malformed";
    parse_reservations(&parse, tree.reservations);

    /* The PLICs refer to the harts, which may come after them. */
    if (!devicetree_walk(&tree, parse_node, &parse) || !devicetree_walk(&tree, parse_plic, result))
        return "its structure is malformed";
    if (parse.problem)
        return parse.problem;
    if (result->memory_count == 0 || memory_overlaps(result))
        return "its memory is missing or overlaps";
    if (result->hart_count == 0 || result->ticks_per_second == 0)
        return "it names no hart with a clock";
    return NULL;
}
