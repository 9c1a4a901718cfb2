/*
 * The only way to user memory. These may fault and sleep, so never call them with a spinlock, a
 * busy page, the address-space lock or the file system's lock held. They give 0 or -EFAULT.
 */
#pragma once

#include "lib/types.h"

struct space;

int copy_from_user(void *to, vaddr_t from, size_t size);
int copy_to_user(vaddr_t to, const void *from, size_t size);

/* Gives the string's length, or -ENAMETOOLONG if it and its terminator do not fit in `room`. */
ssize_t copy_string_from_user(char *to, vaddr_t from, size_t room);

/* Atomically changes an aligned word that holds `old`. Gives 1 if it did, 0 if not, or -EFAULT. */
int user_word_replace(vaddr_t address, uint32_t old, uint32_t wanted);

/* For an address space that is not running yet. Gives -ENOMEM rather than kill anybody. */
int copy_to_space(struct space *space, vaddr_t to, const void *from, size_t size);
