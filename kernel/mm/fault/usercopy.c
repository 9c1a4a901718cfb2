/*
 * Copies to and from user memory. The kernel never follows a user's pointer. It walks the page
 * table itself, as the hardware would, and copies through the direct map. So sstatus.SUM stays
 * clear, a stray pointer in the kernel cannot reach user memory, and there is no such thing as a
 * page fault in the kernel.
 *
 * The table stays locked while a page is copied. That gives the copy what a fence gives the
 * hardware: once somebody has changed an entry, no copy is still using the old one.
 */
#include "mm/fault/usercopy.h"

#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/fault.h"
#include "sched/task.h"

/* Where the kernel finds a user's byte, or NULL if the access would fault. The table is locked. */
static inline char *user_translate(struct pagetable *table, vaddr_t address, unsigned access)
{
    enum table_level level;
    pte_t *place = pagetable_walk(table, address, &level), entry = pte_read(place);

    if (unlikely(!pte_allows(entry, access)))
        return NULL;
    pte_write(place, entry | PTE_A);
    return (char *)pte_table(entry) + (address & (level_size(level) - 1));
}

/* Gives 0 if the access is worth another try. Only a running program is worth a kill. */
static NOINLINE int user_fault(struct space *space, vaddr_t address, unsigned access)
{
    if (space != current_task()->space)
        return fault_handle(space, address, access, 0);
    return fault_handle_or_kill(space, address, access) < 0 ? -EFAULT : 0;
}

/* Copies within one page, unless that would fault. */
static inline bool copy_piece(struct pagetable *table, vaddr_t address, char *bytes, size_t size,
                              unsigned access)
{
    spin_lock(&table->lock);

    char *user = user_translate(table, address, access);

    if (likely(user))
        memcpy(access == REGION_WRITE ? user : bytes, access == REGION_WRITE ? bytes : user, size);
    spin_unlock(&table->lock);
    return user != NULL;
}

static NOINLINE int copy_pieces(struct space *space, vaddr_t address, char *bytes, size_t size,
                                unsigned access)
{
    int error = size > 0 && !range_is_user(address, size) ? -EFAULT : 0;

    for (size_t done = 0; done < size && !error;) {
        size_t piece = MIN(size - done, PAGE_SIZE - (address + done) % PAGE_SIZE);

        if (copy_piece(&space->table, address + done, bytes + done, piece, access))
            done += piece;
        else
            error = user_fault(space, address + done, access);
    }
    return error;
}

/* Most copies lie in one page that is already there. */
static inline int user_copy(struct space *space, vaddr_t address, char *bytes, size_t size,
                            unsigned access)
{
    might_sleep();
    if (likely(address < USER_END && size <= PAGE_SIZE - address % PAGE_SIZE &&
               copy_piece(&space->table, address, bytes, size, access)))
        return 0;
    return copy_pieces(space, address, bytes, size, access);
}

int copy_from_user(void *to, vaddr_t from, size_t size)
{
    return user_copy(current_task()->space, from, to, size, REGION_READ);
}

int copy_to_user(vaddr_t to, const void *from, size_t size)
{
    return user_copy(current_task()->space, to, (char *)from, size, REGION_WRITE);
}

int copy_to_space(struct space *space, vaddr_t to, const void *from, size_t size)
{
    return user_copy(space, to, (char *)from, size, REGION_WRITE);
}

int user_word_replace(vaddr_t address, uint32_t old, uint32_t wanted)
{
    struct space *space = current_task()->space;

    might_sleep();
    if (!IS_ALIGNED(address, sizeof(old)) || !range_is_user(address, sizeof(old)))
        return -EFAULT;
    do {
        spin_lock(&space->table.lock);

        uint32_t *word = (uint32_t *)user_translate(&space->table, address, REGION_WRITE);
        bool replaced = word && __sync_bool_compare_and_swap(word, old, wanted);

        spin_unlock(&space->table.lock);
        if (word)
            return replaced;
    } while (user_fault(space, address, REGION_WRITE) == 0);
    return -EFAULT;
}

/* It goes in short pieces that never cross a page, since the string may end before the next one. */
ssize_t copy_string_from_user(char *to, vaddr_t from, size_t room)
{
    const size_t stride = 64;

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
