/* What the address sanitizer says about a bad access. */
#pragma once

#include "lib/types.h"

struct access {
    vaddr_t start;
    size_t size;
    bool is_write;
    vaddr_t return_address, sp; /* of the function that made it */
};

/* The piece of memory that an access was meant for, as far as can be told. */
struct target {
    char name[96]; /* such as "kmalloc-64 object" */
    vaddr_t start;
    size_t size;
    bool is_free;
};

NORETURN void report_misaligned(const struct access *access);
NORETURN void report_access(const struct access *access, vaddr_t bad);
