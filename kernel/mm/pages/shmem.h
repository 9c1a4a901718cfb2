/* Shared anonymous memory. */
#pragma once

#include "mm/pages/backing.h"

extern long shmem_swap_slots; /* held by all such objects together */

struct object *shmem_create(uint64_t size);
void shmem_apportion(void (*charge)(struct pagetable *table, size_t pages));
