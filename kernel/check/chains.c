/*
 * Chains of calls. "Dropped in page_put" tells nobody anything, so a frame's history needs the
 * callers too. The kernel has only so many paths, so each is stored once, in a hash table that only
 * grows and so needs no lock.
 */
#include "check/chains.h"

#include "arch/layout.h"
#include "base/backtrace.h"

#define CHAIN_DEPTH   6
#define SKIPPED_MOST  8 /* calls inside the checkers and the allocators */
#define CHAINS        2048
#define LOOKUP_TRIES  64
#define HASH_MULTIPLE 0x9e3779b97f4a7c15UL /* 2^64 over the golden ratio */

extern char allocator_text[], allocator_text_end[];

/* Number 0 is never used: it stands for a chain that found no room. */
static struct chain {
    uint32_t hash;               /* 0 while it is empty */
    uint32_t calls[CHAIN_DEPTH]; /* return addresses, from kernel_text; then zeros */
} chains[CHAINS];

static uint16_t chain_store(const struct chain *chain)
{
    for (uint32_t tries = 0; tries < LOOKUP_TRIES; tries++) {
        uint16_t number = 1 + (chain->hash + tries) % (CHAINS - 1);
        uint32_t there = load_once(&chains[number].hash);

        if (there == 0 && __atomic_compare_exchange_n(&chains[number].hash, &there, chain->hash,
                                                      false, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
            chains[number] = *chain;
            return number;
        }
        if (there == chain->hash)
            return number;
    }
    return 0;
}

/* The number of the chain that led here, from the first call outside checkers and allocators. */
uint16_t chain_here(void)
{
    vaddr_t calls[SKIPPED_MOST + CHAIN_DEPTH];
    size_t count = backtrace_collect(calls, ARRAY_LEN(calls)), first = 0;
    struct chain chain = {0};
    uint64_t hash = 0;

    while (first < count && calls[first] >= (vaddr_t)allocator_text &&
           calls[first] < (vaddr_t)allocator_text_end)
        first++;
    for (size_t i = 0; i < CHAIN_DEPTH && first + i < count; i++) {
        chain.calls[i] = calls[first + i] - (vaddr_t)kernel_text;
        hash = (hash + chain.calls[i]) * HASH_MULTIPLE;
    }
    chain.hash = MAX(hash >> 32, 1);
    return chain_store(&chain);
}

/* A line for each call, the innermost first. */
void chain_print(struct sink *sink, uint16_t number)
{
    const uint32_t *calls = chains[number].calls;

    if (number == 0)
        sink_printf(sink, "      (not recorded)\n");
    for (size_t i = 0; i < CHAIN_DEPTH && calls[i]; i++)
        sink_printf(sink, "      %pS\n", kernel_text + calls[i]);
}
