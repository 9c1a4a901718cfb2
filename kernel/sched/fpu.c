/*
 * Most tasks never use floating point, so it starts off, and their switches save nothing. The
 * first floating-point instruction traps, and turns it on for good. From then on the registers are
 * loaded whenever the task is, and saved if the hardware says that they have changed.
 */
#include "sched/fpu.h"

#include "arch/csr.h"
#include "arch/extra/vector.h"
#include "lib/string.h"

static void state_load(const struct fp_state *state)
{
    csr_set(sstatus, SSTATUS_FS_DIRTY);
    fp_load(state);
    csr_clear(sstatus, SSTATUS_FS & ~SSTATUS_FS_CLEAN);
}

static void state_save(struct task *task)
{
    if (task->uses_fp && (csr_read(sstatus) & SSTATUS_FS) == SSTATUS_FS_DIRTY)
        fp_save(&task->fp);
}

/* After an illegal instruction. True if floating point was off, so that it is worth another try. */
bool fpu_first_use(void)
{
    struct task *task = current_task();

    if (task->uses_fp)
        return false;
    csr_set(sstatus, SSTATUS_FS_CLEAN);
    task->uses_fp = csr_read(sstatus) & SSTATUS_FS; /* it stays 0 on a hart that has none */
    fpu_reload();
    return task->uses_fp;
}

/* Brings the running task's `fp` up to date. */
void fpu_flush(void)
{
    state_save(current_task());
}

/* Makes a change to the running task's `fp` take effect. */
void fpu_reload(void)
{
    if (current_task()->uses_fp)
        state_load(&current_task()->fp);
}

/* For exec. */
void fpu_reset(void)
{
    struct task *task = current_task();

    memset(&task->fp, 0, sizeof(task->fp));
    task->uses_fp = false;
    csr_clear(sstatus, SSTATUS_FS);
}

void fpu_switch(struct task *previous, const struct task *next)
{
    if (previous->vector || next->vector) {
        vector_flush(previous->vector);
        vector_activate(next->vector);
    }
    state_save(previous);
    if (next->uses_fp)
        state_load(&next->fp);
    else if (previous->uses_fp)
        csr_clear(sstatus, SSTATUS_FS);
}
