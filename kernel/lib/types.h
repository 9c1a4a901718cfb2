/* The types and small macros that every file uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "lib/integers.h"

typedef long ssize_t;
typedef uint64_t paddr_t; /* a physical address; never dereferenced */
typedef uint64_t vaddr_t; /* a virtual address; a user's goes through mm/fault/usercopy.h */
typedef uint64_t pfn_t;   /* a physical address divided by the page size */

#define KiB 1024UL
#define MiB (1024 * KiB)
#define GiB (1024 * MiB)

#define BIT(n)          (1UL << (n))
#define ARRAY_LEN(a)    (sizeof(a) / sizeof((a)[0]))
#define MIN(a, b)       ((a) < (b) ? (a) : (b))
#define MAX(a, b)       ((a) > (b) ? (a) : (b))
#define DIV_UP(n, unit) (((n) + (unit)-1) / (unit))

/* The unit is a power of two. */
#define ALIGN_DOWN(n, unit) ((n) & ~((uint64_t)(unit)-1))
#define ALIGN_UP(n, unit)   ALIGN_DOWN((n) + (unit)-1, unit)
#define IS_ALIGNED(n, unit) (((n) & ((unit)-1)) == 0)

/* The `type` whose field `member` lies at `pointer`. */
#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

#define likely(condition)   __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

#define NORETURN __attribute__((noreturn))
/* A function that gives way to another of the same name, if the kernel is linked with one. */
#define WEAK __attribute__((weak))
/* For the slow half of a function: inlined, it would make the fast half save more registers. */
#define NOINLINE __attribute__((noinline))
/* For per-CPU data: two harts that write to one cache line slow each other down. */
#define OWN_CACHE_LINE __attribute__((aligned(64)))

/* For the debug build's reports: the address that the running function will return to. */
#define CALLER() (DEBUG ? __builtin_return_address(0) : NULL)

/* A single access to a word that another hart may use at the same time. It orders nothing. */
#ifdef __riscv /* where GCC before 13 spends instructions on these, and an amoswap on a store */
#define load_once(place)         (*(const volatile __typeof__(*(place)) *)(place))
#define store_once(place, value) ((void)(*(volatile __typeof__(*(place)) *)(place) = (value)))
#else
#define load_once(place)         __atomic_load_n(place, __ATOMIC_RELAXED)
#define store_once(place, value) __atomic_store_n(place, value, __ATOMIC_RELAXED)
#endif

/* A store that other harts see only after all our earlier loads and stores. */
#ifdef __riscv
#define store_release(place, value)                   \
    ({                                                \
        __asm__ volatile("fence rw, w" ::: "memory"); \
        store_once(place, value);                     \
    })
#else
#define store_release(place, value) __atomic_store_n(place, value, __ATOMIC_RELEASE)
#endif

/* Adds to a counter that harts share, and gives the sum. It orders nothing. */
#define atomic_add(place, amount) __atomic_add_fetch(place, amount, __ATOMIC_RELAXED)

/*
 * Lowers a reference count; true if that was the last reference. Without the ordering, the
 * hart that frees the object could do so before another hart's last stores to it had landed.
 */
#define refs_drop(place) (__atomic_fetch_sub(place, 1, __ATOMIC_ACQ_REL) == 1)

/* The smallest n with 2^n >= count. */
static inline unsigned log2_up(uint64_t count)
{
    unsigned n = 0;

    while (BIT(n) < count)
        n++;
    return n;
}
