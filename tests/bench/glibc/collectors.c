/* Workloads that behave as garbage collectors do. */
#include "bench.h"

#define FLIPS        3
#define SURVIVING    4  /* one page in so many holds a live object */
#define OBJECT_BYTES 64 /* of which this much is copied */
#define DIRTIED      16 /* one page in so many is written between two collections */

/* Allocate by bumping a pointer until the space is full, then move to a fresh one. */
void semispaces_flip(long pages)
{
    char *space = pages_map_anonymous(pages);
    long used = 0;

    while (round_begin()) {
        for (int flip = 0; flip < FLIPS; flip++) {
            pages_write(space + used * PAGE, pages - used, 1);
            char *fresh = pages_map_anonymous(pages);
            for (used = 0; used < pages / SURVIVING; used++)
                memcpy(fresh + used * PAGE, space + used * SURVIVING * PAGE, OBJECT_BYTES);
            pages_unmap(space, pages);
            space = fresh;
        }
        round_end(FLIPS * pages);
    }
}

static volatile long pages_dirtied;

static void barrier_hit(int signal, siginfo_t *info, void *context)
{
    char *address = info->si_addr;

    must(mprotect(address - (uintptr_t)address % PAGE, PAGE, READ_WRITE), "mprotect");
    pages_dirtied++;
}

/* A generational collector learns which old pages have changed by protecting them. */
void barrier_track(long pages)
{
    struct sigaction action = {.sa_sigaction = barrier_hit, .sa_flags = SA_SIGINFO};
    char *heap = pages_map_anonymous(pages);
    const int *order = order_shuffled(pages, 1);
    long writes = (pages + DIRTIED - 1) / DIRTIED;

    must(sigaction(SIGSEGV, &action, NULL), "sigaction");
    pages_write(heap, pages, 1);
    while (round_begin()) {
        pages_dirtied = 0;
        must(mprotect(heap, pages * PAGE, PROT_READ), "mprotect");
        for (long i = 0; i < writes; i++)
            pages_write(heap + order[i] * PAGE, 1, 1);
        round_end(writes);
        expect(pages_dirtied == writes, "one fault for each page written");
    }
}
