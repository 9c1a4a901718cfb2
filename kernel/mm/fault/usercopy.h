/*
 * The only way to user memory. These may fault and sleep, so never call them with a spinlock, a
 * busy page, the address-space lock or the file system's lock held. They give 0 or -EFAULT.
 */
#pragma once

#include "lib/types.h"

struct space;

int copy_from_user(void *to, vaddr_t from, size_t size);
int copy_to_user(vaddr_t to, const void *from, size_t size);
int copy_from_space(struct space *space, void *to, vaddr_t from, size_t size);
int copy_to_space(struct space *space, vaddr_t to, const void *from, size_t size);
ssize_t copy_string_from_user(char *to, vaddr_t from, size_t room);
int user_word_replace(vaddr_t address, uint32_t old, uint32_t wanted);
