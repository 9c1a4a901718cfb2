/*
 * Robust mutexes. The word of such a mutex holds its owner's id, and the C library keeps those that
 * a thread owns on a ring, in which each entry starts with the address of the next. The kernel
 * knows only where the ring begins. When the thread ends or execs, the kernel marks each word and
 * wakes a waiter, whose pthread_mutex_lock then gives EOWNERDEAD.
 *
 * The ring is the user's and may be damaged, so the walk is bounded and stops at a bad address.
 */
#include "proc/extra/robust.h"

#include "mm/fault/usercopy.h"
#include "proc/futex.h"
#include "sched/task.h"

#define WORD_HAS_WAITERS 0x80000000U
#define WORD_OWNER_DIED  0x40000000U
#define WORD_OWNER       0x3fffffffU

#define MAX_ENTRIES 2048 /* as on Linux */

static void mutex_abandon(vaddr_t address)
{
    uint32_t word, id = current_task()->id;
    int replaced = 0;

    /* A waiter may set its bit between our read and our write; then we read again. */
    while (replaced == 0) {
        if (copy_from_user(&word, address, sizeof(word)) < 0 || (word & WORD_OWNER) != id)
            return;
        replaced = user_word_replace(address, word, (word & WORD_HAS_WAITERS) | WORD_OWNER_DIED);
    }
    if (replaced > 0 && (word & WORD_HAS_WAITERS))
        futex_wake(address, true, 1, FUTEX_ANY_BIT);
}

void robust_release_all(vaddr_t head_address)
{
    struct robust_head head;

    if (copy_from_user(&head, head_address, sizeof(head)) < 0)
        return;

    vaddr_t entry = head.first, next;

    for (int i = 0; i < MAX_ENTRIES && entry != head_address; i++, entry = next) {
        /* The link is read first, since the mutex's next owner will overwrite it. */
        if (copy_from_user(&next, entry, sizeof(next)) < 0)
            break;
        if (entry != head.changing)
            mutex_abandon(entry + head.word_offset);
    }
    if (head.changing) {
        mutex_abandon(head.changing + head.word_offset);
        /* We may have unlocked it and woken nobody yet, or have used up another's wake-up. */
        futex_wake(head.changing + head.word_offset, true, 1, FUTEX_ANY_BIT);
    }
}
