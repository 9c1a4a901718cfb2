/*
 * Changing what an address space maps. The caller holds the space's lock alone, and has checked
 * that ranges are whole pages of user space. On failure nothing has changed.
 */
#pragma once

#include "mm/space/space.h"

/* mmap.c */
vaddr_t space_choose_address(const struct space *space, vaddr_t hint, size_t size);
int space_map(struct space *space, vaddr_t start, vaddr_t end, unsigned flags,
              struct object *object, uint64_t index);
int space_unmap(struct space *space, vaddr_t start, vaddr_t end);
int space_set_break(struct space *space, vaddr_t wanted);

/* mprotect.c */
int space_change_flags(struct space *space, vaddr_t start, vaddr_t end, unsigned clear,
                       unsigned set);

/* mremap.c */
int space_grow_in_place(struct space *space, vaddr_t end, size_t more);
int space_move(struct space *space, vaddr_t from, size_t old_size, vaddr_t to, size_t new_size);
