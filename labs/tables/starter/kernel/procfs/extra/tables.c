/*
 * Looking at a page table from a program, through /proc/PID/pagetable and /proc/self/clear_refs.
 * procfs.c has given the two files their names already. README.md says what each must do.
 */
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/space/space.h"
#include "procfs/contents.h"
#include "sched/task.h"

/*
 * Prints the next piece of /proc/PID/pagetable to piece->out, with sink_printf. The table is that
 * of piece->process->space. Gives 0. contents.h describes a piece, and maps.c has examples.
 */
int pagetable_show(struct piece *piece)
{
    /* Steps 1 and 2. */
    return -ENOSYS;
}

/* Acts on a line that the present task has written to clear_refs. Gives 0, or -EINVAL. */
int clear_refs_store(const char *line)
{
    /* Step 3. */
    return -ENOSYS;
}
