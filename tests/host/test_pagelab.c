/* That each of pagelab's schemes is a correct one, so that its figures mean something. */
#include "check.h"

#include "../../tools/pagelab/translate/partitions.h"

#define PROCESSES 12

static const struct hardware hardware = {256 * KiB, 4 * KiB, 39, 1};

static void compaction_moves_only_what_the_request_needs(void **state)
{
    static const struct hardware small = {.memory = 100};
    struct account account = {.hardware = &small};
    struct partition parts[] = {{0, 5}, {0, 10}, {0, 20}, {0, 15}, {0, 30}, {0, 12}};
    struct partition fits = {0, 9}, needs_room = {0, 16};

    partitions_start(&account);
    for (size_t i = 0; i < ARRAY_LEN(parts); i++)
        partition_place(&parts[i]);
    partition_remove(&parts[1]);
    partition_remove(&parts[3]);
    expect_equal(account.largest_request, 15); /* the holes are of 10, 15 and 8 */
    expect_equal(partitions_room(), 33);

    partition_place(&fits);
    expect_equal(fits.base, 5);
    expect_equal(account.compactions, 0);

    partition_place(&needs_room);
    expect_equal(parts[2].base, 14);
    expect_equal(needs_room.base, 34);
    expect_equal(parts[4].base, 50);
    expect_equal(account.compactions, 1);
    expect_equal(account.bytes_moved, 20);
    expect_equal(account.largest_request, 8);
    partitions_stop();
}

/* Every byte of every loaded process must have a byte of memory to itself. */
static void check_disjoint(const struct scheme *scheme, const struct workload *workload)
{
    bool *taken = calloc(hardware.memory, sizeof(*taken));

    for (size_t id = 0; id < PROCESSES; id++) {
        const struct process *process = &workload->processes[id];

        for (size_t i = 0; process->loaded && i < process->segment_count; i++) {
            for (size_t offset = 0; offset < process->segments[i].size; offset++) {
                struct walk walk = {0};
                bool mapped =
                    scheme->translate(process, process->segments[i].start + offset, &walk);

                expect(mapped && walk.physical < hardware.memory && !taken[walk.physical],
                       "%s gave %#lx for segment %zu of process %zu, with SEED=%lu", scheme->name,
                       (unsigned long)walk.physical, i, id, (unsigned long)check_seed());
                taken[walk.physical] = true;
            }
        }
    }
    free(taken);
}

static void toggle(const struct scheme *scheme, struct process *process)
{
    if (process->loaded) {
        scheme->unload(process);
        process->loaded = false;
    } else {
        process->loaded = scheme->load(process);
    }
}

static void churn(const struct scheme *scheme, struct workload *workload)
{
    struct account account = {.hardware = &hardware};

    scheme->start(scheme, &account);

    double empty_tables = account.table_bytes;

    for (size_t round = 0; round < scaled(2); round++) {
        for (size_t i = 0; i < 300; i++)
            toggle(scheme, &workload->processes[dice_below(&dice, PROCESSES)]);
        check_disjoint(scheme, workload);
    }
    for (size_t id = 0; id < PROCESSES; id++)
        if (workload->processes[id].loaded)
            toggle(scheme, &workload->processes[id]);
    expect_equal(account.given, 0);
    expect_equal(account.largest_request, hardware.memory);
    expect_equal(account.table_bytes, empty_tables);
    scheme->stop();
}

static void no_scheme_gives_a_byte_to_two_addresses_or_keeps_any(void **state)
{
    struct workload workload = {0};

    for (size_t id = 0; id < PROCESSES; id++) {
        struct process *process = workload_add_process(&workload);

        process_add_segment(process, 0, dice_between(&dice, 1, 32 * KiB));
        process_add_segment(process, 32 * KiB, dice_between(&dice, 1, 32 * KiB));
    }
    for (size_t i = 0; i < SCHEME_COUNT; i++)
        churn(schemes[i], &workload);
    workload_release(&workload);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(compaction_moves_only_what_the_request_needs),
        TEST(no_scheme_gives_a_byte_to_two_addresses_or_keeps_any),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
