/* Growing and moving a mapping. The rules of mmap.c in space.h hold for these too. */
#pragma once

#include "mm/space/space.h"

int space_grow_in_place(struct space *space, vaddr_t end, size_t more);
int space_move(struct space *space, vaddr_t from, size_t old_size, vaddr_t to, size_t new_size,
               bool keep_old);
