/* Shared memory that can be found again: memfd_create, and System V's segments. */
#include "common/sysv.h"
#include "harness/test.h"

#define MFD_CLOEXEC       1
#define MFD_ALLOW_SEALING 2

#define F_ADD_SEALS         1033
#define F_GET_SEALS         1034
#define F_SEAL_SEAL         0x01
#define F_SEAL_SHRINK       0x02
#define F_SEAL_GROW         0x04
#define F_SEAL_WRITE        0x08
#define F_SEAL_FUTURE_WRITE 0x10

#define PUNCH_HOLE 3 /* with FALLOC_FL_KEEP_SIZE */

/* A memory file of pages with the stamps 1, 2, 3... */
static int memfd_filled(size_t count, int flags)
{
    int fd = OK(syscall(SYS_memfd_create, "test", flags));

    CHECK_EQ(write(fd, map_filled(count), PAGES(count)), PAGES(count));
    return fd;
}

TEST(memfd_is_one_memory_to_calls_and_to_mappings)
{
    test_needs_extra("linux");
    int fd = memfd_filled(3, MFD_CLOEXEC);
    char *first = map_file(fd, 4, MAP_SHARED), *second = map_file(fd, 3, MAP_SHARED);
    char *private = map_file(fd, 3, MAP_PRIVATE);

    CHECK_EQ(fcntl(fd, F_GETFD, 0), FD_CLOEXEC);
    CHECK_EQ(file_size(fd), PAGES(3));
    pages_fill(private, 1, 20);
    pages_fill(first, 3, 5);
    CHECK_PAGES(second, 3, 5);
    CHECK(file_page_verify(fd, 2, 7));
    CHECK_PAGES(private, 1, 20);
    CHECK_READ(first + PAGES(3), ACCESS_BUS_ERROR);
    OK(fsync(fd));
    OK(close(fd));
    CHECK_PAGES(first, 3, 5);
    CHECK(strstr(file_text("/proc/self/maps"), "/memfd:test (deleted)\n"));
}

TEST(memfd_loses_what_is_cut_off_even_from_swap)
{
    test_needs_extra("linux");
    int fd = memfd_filled(4, 0);
    char *pages = map_file(fd, 4, MAP_SHARED);

    CHECK_PAGES(pages, 4, 1);
    madvise(pages, PAGES(4), MADV_PAGEOUT);
    OK(ftruncate(fd, PGSIZE + 8));
    CHECK_READ(pages + PAGES(2), ACCESS_BUS_ERROR);
    madvise(pages, PAGES(2), MADV_PAGEOUT);
    OK(syscall(SYS_fallocate, fd, 0, 0, PAGES(4)));
    CHECK_PAGES(pages, 1, 1);
    CHECK_BYTES(pages + PGSIZE + 8, PAGES(3) - 8, 0);
}

TEST(hole_in_a_memfd_spares_its_edges_and_private_copies)
{
    test_needs_extra("linux");
    int fd = memfd_filled(4, 0);
    char *pages = map_file(fd, 4, MAP_SHARED), *private = map_file(fd, 4, MAP_PRIVATE);

    memset(pages, 1, PAGES(4));
    pages_fill(private + PGSIZE, 1, 9);
    OK(syscall(SYS_fallocate, fd, PUNCH_HOLE, 100, PAGES(3)));
    CHECK_BYTES(pages, 100, 1);
    CHECK_BYTES(pages + 100, PAGES(3), 0);
    CHECK_BYTES(pages + 100 + PAGES(3), PGSIZE - 100, 1);
    CHECK_PAGES(private + PGSIZE, 1, 9);
    CHECK_EQ(file_size(fd), PAGES(4));
}

TEST(seals_forbid_what_they_name)
{
    test_needs_extra("linux");
    int fd = memfd_filled(2, MFD_ALLOW_SEALING);
    char *writable = map_file(fd, 2, MAP_SHARED);

    FAILS(fcntl(memfd_filled(1, 0), F_ADD_SEALS, F_SEAL_GROW), EPERM);
    FAILS(fcntl(file_create("file", 0), F_GET_SEALS, 0), EINVAL);
    OK(fcntl(fd, F_ADD_SEALS, F_SEAL_GROW | F_SEAL_SHRINK));
    FAILS(ftruncate(fd, PGSIZE), EPERM);
    FAILS(ftruncate(fd, PAGES(3)), EPERM);
    FAILS(write(fd, "x", 1), EPERM);
    CHECK_EQ(pwrite(fd, "x", 1, 0), 1);

    FAILS(fcntl(fd, F_ADD_SEALS, F_SEAL_WRITE), EBUSY);
    OK(fcntl(fd, F_ADD_SEALS, F_SEAL_FUTURE_WRITE));
    CHECK_WRITE(writable, ACCESS_OK);
    FAILS(pwrite(fd, "x", 1, 0), EPERM);
    FAILS(mmap(NULL, PGSIZE, PROT_RW, MAP_SHARED, fd, 0), EPERM);
    FAILS(mprotect(OK(mmap(NULL, PGSIZE, PROT_READ, MAP_SHARED, fd, 0)), PGSIZE, PROT_RW), EACCES);
    map_file(fd, 1, MAP_PRIVATE);

    OK(munmap(writable, PAGES(2)));
    OK(fcntl(fd, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_SEAL));
    FAILS(fcntl(fd, F_ADD_SEALS, F_SEAL_GROW), EPERM);
    CHECK_EQ(fcntl(fd, F_GET_SEALS, 0), 0x1f);
}

TEST(memfd_can_be_opened_again_and_run)
{
    test_needs_extra("linux");
    int fd = OK(syscall(SYS_memfd_create, "program", 0)), program = OK(open("/false", O_RDONLY));
    char *buffer = map_private(1), name[251] = "";

    for (int length; (length = OK(read(program, buffer, PGSIZE))) > 0;)
        CHECK_EQ(write(fd, buffer, length), length);
    OK(dup2(fd, 50));

    int again = OK(open("/proc/self/fd/50", O_RDONLY));

    CHECK_EQ(read(again, buffer, 4), 4);
    CHECK_EQ(memcmp(buffer, "\177ELF", 4), 0);
    FAILS(write(again, "x", 1), EBADF);

    int child = child_fork();

    if (child == 0)
        OK(exec("/proc/self/fd/50", (char *[]){"false", NULL}));
    CHECK_EXIT(child, 1);

    memset(name, 'n', 250);
    FAILS(syscall(SYS_memfd_create, name, 0), EINVAL);
    OK(syscall(SYS_memfd_create, name + 1, 0));
    FAILS(syscall(SYS_memfd_create, "x", 0x100), EINVAL);
    FAILS(syscall(SYS_memfd_create, NULL, 0), EFAULT);
}

static char *attach(int id, void *address, int flags)
{
    return (char *)OK(syscall(SYS_shmat, id, address, flags));
}

static struct shmid_ds status_of(int id)
{
    struct shmid_ds status;

    OK(syscall(SYS_shmctl, id, IPC_STAT, &status));
    return status;
}

TEST(segment_outlives_its_maker_and_is_found_by_key)
{
    test_needs_extra("linux");
    int key = getpid(), child = child_fork();

    if (child == 0) {
        pages_fill(attach(OK(syscall(SYS_shmget, key, PAGES(2) - 1, IPC_CREAT | 0600)), NULL, 0), 2,
                   1);
        exit(0);
    }
    CHECK_EXIT(child, 0);

    int id = OK(syscall(SYS_shmget, key, 0, 0));
    struct shmid_ds status = status_of(id);

    CHECK(status.size == PAGES(2) - 1 && status.creator_pid == child && status.mode == 0600);
    CHECK_EQ(status.attachments, 0);
    FAILS(syscall(SYS_shmget, key, PAGES(2), 0), EINVAL);
    FAILS(syscall(SYS_shmget, key, 1, IPC_CREAT | IPC_EXCL), EEXIST);

    char *pages = attach(id, NULL, SHM_RDONLY);

    CHECK_PAGES(pages, 2, 1);
    CHECK_WRITE(pages, ACCESS_FORBIDDEN);
    FAILS(mprotect(pages, PGSIZE, PROT_RW), EACCES);
    OK(syscall(SYS_shmctl, id, IPC_RMID, NULL));
    FAILS(syscall(SYS_shmget, key, 0, 0), ENOENT);
    CHECK_EQ(status_of(id).mode, 0600 | SHM_DEST);
    CHECK_PAGES(pages, 2, 1);
    OK(syscall(SYS_shmdt, pages));
    FAILS(syscall(SYS_shmctl, id, IPC_STAT, &status), EINVAL);
}

TEST(segment_attaches_where_it_is_told_and_detaches_whole)
{
    test_needs_extra("linux");
    int id = OK(syscall(SYS_shmget, IPC_PRIVATE, PAGES(3), 0600));
    char *first = attach(id, NULL, 0), *place = map_private(3);

    OK(syscall(SYS_shmctl, id, IPC_RMID, NULL));
    FAILS(syscall(SYS_shmat, id, place, 0), EINVAL);
    FAILS(syscall(SYS_shmat, id, place + 1, SHM_REMAP), EINVAL);
    CHECK(attach(id, place + 1, SHM_REMAP | SHM_RND) == place);
    CHECK_EQ(status_of(id).attachments, 2);
    CHECK_EQ(status_of(id).last_pid, getpid());
    pages_fill(first, 3, 1);
    CHECK_PAGES(place, 3, 1);

    OK(mprotect(place + PGSIZE, PGSIZE, PROT_READ));
    FAILS(syscall(SYS_shmdt, place + PGSIZE), EINVAL);
    OK(syscall(SYS_shmdt, place));
    CHECK_EQ(maps_count(place, PAGES(3)), 0);
    CHECK_EQ(status_of(id).attachments, 1);
    FAILS(syscall(SYS_shmdt, map_shared(1)), EINVAL);
    FAILS(syscall(SYS_shmget, IPC_PRIVATE, 0, 0600), EINVAL);
    CHECK(strstr(file_text("/proc/sysvipc/shm"), " 1600 "));
}

TEST(segments_cannot_take_all_of_memory)
{
    test_needs_extra("linux");
    test_needs_octavo("Linux has no such limit");
    FAILS(syscall(SYS_shmget, IPC_PRIVATE, meminfo("MemTotal") + meminfo("SwapTotal"), 0600),
          ENOSPC);
}
