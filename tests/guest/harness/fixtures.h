/* Things that many tests set up. Each fails the test if it cannot do its job. */
#pragma once

#include "user/octavo.h"

/* These skip the test on a machine that lacks the thing. Huge pages must follow the advice. */
void test_needs_swap(void);
void test_needs_extra(const char *name);
void test_needs_huge_pages(void);

/* Whether /proc/extras has this line. Linux has them all. */
bool kernel_has_extra(const char *name);

bool zswap_is_on(void);
bool has_swap_disk(void);

/* Readable and writable anonymous pages, untouched. */
char *map_private(size_t count);
char *map_shared(size_t count);

/* Private pages with the stamps 1, 2, 3... */
char *map_filled(size_t count);

/* Returns the address of `count` pages that are not mapped, and neither are their neighbours. */
char *map_gap(size_t count);

/* Private pages that start at a multiple of HUGE_SIZE, under MADV_HUGEPAGE. Needs that extra. */
char *map_huge(size_t count);

/* The first `count` pages of a file, readable and writable. */
char *map_file(int fd, size_t count, int sharing);

/* Makes a file of pages with the stamps 1, 2, 3... Returns a descriptor at offset 0. */
int file_create(const char *path, size_t count);

/* Makes an executable file with these contents. */
void file_store(const char *path, const void *contents, size_t size);

/* Returns the start of a file's contents, in a buffer that the next call reuses. */
const char *file_text(const char *path);

/* Returns true if read() finds this stamp in a page of the file. */
bool file_page_verify(int fd, size_t index, uint32 stamp);

off_t file_size(int fd);

/* Takes all the disk's free blocks into the file `path`. */
void disk_fill(const char *path);

/* Writes back every file and empties the page cache, so that later reads come from the disk. */
void caches_drop(void);

/* Returns how many of the pages mincore() calls resident. */
size_t resident_count(void *start, size_t count);

/* Stores a function that returns `result`, from 0 to 2047, and makes it visible to every hart. */
void code_store(void *address, int result);

/* Replaces this process by one that runs the HELPER of that name. `argument` may be NULL. */
void helper_exec(const char *name, const char *argument) __attribute__((noreturn));

/* A place where one process or thread waits until another lets it pass. Made before the fork. */
struct gate {
    int ends[2];
};

struct gate gate_create(void);
void gate_open(struct gate gate); /* lets one waiter through */
void gate_pass(struct gate gate);

/* Gives another task time to block. A test must pass even if that time is too short. */
void nap(void);

void sleep_forever(void) __attribute__((noreturn));

struct thread *thread_start(void *(*function)(void *), void *argument);
