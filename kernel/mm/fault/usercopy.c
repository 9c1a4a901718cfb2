/*
 * Copies to and from user memory. The kernel never follows a user's pointer. It walks the page
 * table itself, as the hardware would, and copies through the direct map. So sstatus.SUM stays
 * clear, a stray pointer in the kernel cannot reach user memory, and there is no such thing as a
 * page fault in the kernel.
 *
 * The table stays locked while a page is copied. That gives the copy what a fence gives the
 * hardware: once somebody has changed a PTE, no copy is still using the old one.
 */
#include "mm/fault/usercopy.h"

#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/fault.h"
#include "sched/task.h"

/* Finds a user's byte for the kernel, faulting it in if need be. On success the table is locked. */
static inline int user_lock(struct space *space, vaddr_t address, unsigned access, char **found)
{
    int error = 0;

    might_sleep();
    while (error >= 0) {
        enum table_level level;
        spin_lock(&space->table.lock);
        pte_t *place = pagetable_walk(&space->table, address, &level), pte = pte_read(place);
        if (likely(pte_allows(pte, access))) {
            if (~pte & pte_marks(access))
                pte_change(place, pte | pte_marks(access));
            *found = (char *)pte_table(pte) + address % level_size(level);
            return 0;
        }
        spin_unlock(&space->table.lock);

        /* Only a running program is worth killing another for; exec can just be refused. */
        if (space != current_task()->space)
            error = fault_handle(space, address, access);
        else if (fault_handle_or_kill(space, address, access) < 0)
            error = -EFAULT;
    }
    return error;
}

/* Copies a page at a time: to the user's memory if `access` is REGION_WRITE, or else from it. */
static inline int user_copy(struct space *space, vaddr_t address, char *bytes, size_t size,
                            unsigned access)
{
    if (size > 0 && !range_is_user(address, size))
        return -EFAULT;
    while (size > 0) {
        size_t piece = MIN(size, PAGE_SIZE - address % PAGE_SIZE);
        char *user;
        int error = user_lock(space, address, access, &user);
        if (error)
            return error;
        if (access == REGION_WRITE)
            memcpy(user, bytes, piece);
        else
            memcpy(bytes, user, piece);
        spin_unlock(&space->table.lock);
        address += piece;
        bytes += piece;
        size -= piece;
    }
    return 0;
}

/* These two reach any address space. One that is not the caller's may also give -ENOMEM. */
int copy_from_space(struct space *space, void *to, vaddr_t from, size_t size)
{
    return user_copy(space, from, to, size, REGION_READ);
}

int copy_to_space(struct space *space, vaddr_t to, const void *from, size_t size)
{
    return user_copy(space, to, (char *)from, size, REGION_WRITE);
}

int copy_from_user(void *to, vaddr_t from, size_t size)
{
    return copy_from_space(current_task()->space, to, from, size);
}

int copy_to_user(vaddr_t to, const void *from, size_t size)
{
    return copy_to_space(current_task()->space, to, from, size);
}

/* Gives the string's length, or -ENAMETOOLONG if it and its terminator do not fit in `room`. */
ssize_t copy_string_from_user(char *to, vaddr_t from, size_t room)
{
    const size_t stride = 64; /* a piece never crosses a page, since the next may be unmapped */

    for (size_t done = 0; done < room;) {
        size_t piece = MIN(room - done, stride - (from + done) % stride);
        if (copy_from_user(to + done, from + done, piece) < 0)
            return -EFAULT;

        size_t length = strnlen(to + done, piece);
        if (length < piece)
            return done + length;
        done += piece;
    }
    return -ENAMETOOLONG;
}

/* Atomically changes an aligned word that holds `old`. Gives 1 if it did, 0 if not, or -EFAULT. */
int user_word_replace(vaddr_t address, uint32_t old, uint32_t wanted)
{
    struct space *space = current_task()->space;
    char *word;

    if (!IS_ALIGNED(address, sizeof(old)) || address >= USER_END ||
        user_lock(space, address, REGION_WRITE, &word) < 0)
        return -EFAULT;

    bool replaced = __sync_bool_compare_and_swap((uint32_t *)word, old, wanted);
    spin_unlock(&space->table.lock);
    return replaced;
}
