/* Threads and mutexes, over clone and futex. Each thread has its own errno and __thread data. */
#pragma once

#include "user/time.h"

#define THREAD_STACK_SIZE (256 * 1024) /* above a guard page */

struct thread;

/* Runs function(argument) in a new thread. Returns NULL and sets errno if it cannot. */
struct thread *thread_create(void *(*function)(void *), void *argument);

/* Waits for a thread to end, frees its stack and returns its result. Join each thread once. */
void *thread_join(struct thread *thread);

/* Ends the calling thread. exit(), or a return from main(), ends them all. */
void thread_exit(void *result) __attribute__((noreturn));

struct thread *thread_self(void);

/* A mutex for the threads of one process. All zeros is unlocked. */
struct mutex {
    int state;
};

void mutex_lock(struct mutex *mutex);
void mutex_unlock(struct mutex *mutex);

#define FUTEX_WAIT             0
#define FUTEX_WAKE             1
#define FUTEX_REQUEUE          3
#define FUTEX_CMP_REQUEUE      4
#define FUTEX_WAKE_OP          5
#define FUTEX_WAIT_BITSET      9
#define FUTEX_WAKE_BITSET      10
#define FUTEX_PRIVATE_FLAG     128
#define FUTEX_CLOCK_REALTIME   256
#define FUTEX_WAIT_PRIVATE     (FUTEX_WAIT | FUTEX_PRIVATE_FLAG)
#define FUTEX_WAKE_PRIVATE     (FUTEX_WAKE | FUTEX_PRIVATE_FLAG)
#define FUTEX_BITSET_MATCH_ANY 0xffffffff

/* The system call itself. Only the BITSET operations look at `bitset`. */
int futex(int *word, int operation, int value, const struct timespec *timeout, unsigned bitset);
