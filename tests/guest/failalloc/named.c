/* Failed allocations in memory files, segments, and the less common calls on regions. */
#include "common/sysv.h"
#include "failalloc/trial.h"

#define COUNT 4

static int handle;
static char *pages;

static long memfd_make(void)
{
    return handle = syscall(SYS_memfd_create, "trial", 0);
}

static void memfd_and_pages(void)
{
    OK(memfd_make());
    pages = map_filled(1);
}

static long memfd_write(void)
{
    return pwrite(handle, pages, PGSIZE, PAGES(100));
}

static void memfd_has_the_page(void)
{
    CHECK(file_page_verify(handle, 100, 1));
}

TRIAL(memfd_creation, NULL, memfd_make, NULL)
TRIAL(memfd_writing, memfd_and_pages, memfd_write, memfd_has_the_page)

static long segment_make(void)
{
    return handle = syscall(SYS_shmget, IPC_PRIVATE, PAGES(COUNT), 0600);
}

static void segment_remove(void)
{
    OK(syscall(SYS_shmctl, handle, IPC_RMID, NULL));
}

static long segment_attach(void)
{
    return syscall(SYS_shmat, handle, NULL, 0);
}

/* It is removed at once, so that it goes with the process. */
static void segment_attached_once(void)
{
    OK(segment_make());
    OK(segment_attach());
    segment_remove();
}

TRIAL(segment_creation, NULL, segment_make, segment_remove)
TRIAL(segment_attaching, segment_attached_once, segment_attach, NULL)

static void shared_filled(void)
{
    pages = map_shared(COUNT);
    pages_fill(pages, COUNT, 1);
}

static long show_the_last_page_second(void)
{
    return syscall(SYS_remap_file_pages, pages + PGSIZE, PGSIZE, 0, COUNT - 1, 0);
}

static void last_page_is_second(void)
{
    CHECK_PAGES(pages + PGSIZE, 1, COUNT);
}

TRIAL(remapping_file_pages, shared_filled, show_the_last_page_second, last_page_is_second)

static void pages_filled(void)
{
    pages = map_filled(COUNT);
}

static long move_and_keep(void)
{
    long moved = syscall(SYS_mremap, pages, PAGES(COUNT), PAGES(COUNT),
                         MREMAP_MAYMOVE | MREMAP_DONTUNMAP, 0);

    if (moved != -1)
        pages = (char *)moved;
    return moved;
}

static long wipe_the_middle(void)
{
    return madvise(pages + PGSIZE, PGSIZE, MADV_WIPEONFORK);
}

static long lock_the_middle_on_fault(void)
{
    return syscall(SYS_mlock2, pages + PGSIZE, PGSIZE, 1);
}

/* The first mlockall gives up the stack's untouched addresses, whether or not it succeeds. */
static void stack_trimmed(void)
{
    pages_filled();
    OK(syscall(SYS_mlockall, MCL_CURRENT | MCL_ONFAULT));
    OK(syscall(SYS_munlockall));
}

static long lock_everything(void)
{
    return syscall(SYS_mlockall, MCL_CURRENT);
}

static void pages_have_stamps(void)
{
    CHECK_PAGES(pages, COUNT, 1);
}

TRIAL(mremap_dontunmap, pages_filled, move_and_keep, pages_have_stamps)
TRIAL(madvise_wipeonfork, pages_filled, wipe_the_middle, pages_have_stamps)
TRIAL(mlock2_on_fault, pages_filled, lock_the_middle_on_fault, pages_have_stamps)
TRIAL(mlockall_current, stack_trimmed, lock_everything, pages_have_stamps)
