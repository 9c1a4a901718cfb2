#include "harness/test.h"

bool zswap_is_on(void)
{
    return kernel_has_extra("zswap") && strstr(file_text("/proc/cmdline"), "zswap=on");
}

/* With compressed swap alone, SwapTotal is what is in use. */
bool has_swap_disk(void)
{
    return strstr(file_text("/proc/swaps"), "/dev/");
}

void test_needs_swap(void)
{
    if (!has_swap_disk())
        test_skip("the machine has no swap");
}

bool kernel_has_extra(const char *name)
{
    return access("/proc/extras", F_OK) < 0 || strstr(file_text("/proc/extras"), name);
}

void test_needs_extra(const char *name)
{
    if (!kernel_has_extra(name))
        test_skip("it needs an extra that this kernel lacks");
}

void test_needs_huge_pages(void)
{
    const char *options = file_text("/proc/cmdline");

    if (strstr(options, "=always") || strstr(options, "=never"))
        test_skip("the boot arguments change when huge pages are used");
}

char *map_private(size_t count)
{
    return OK(mmap(NULL, PAGES(count), PROT_RW, PRIVATE_ANONYMOUS | MAP_NORESERVE, -1, 0));
}

char *map_shared(size_t count)
{
    return OK(mmap(NULL, PAGES(count), PROT_RW, SHARED_ANONYMOUS | MAP_NORESERVE, -1, 0));
}

char *map_filled(size_t count)
{
    char *pages = map_private(count);
    pages_fill(pages, count, 1);
    return pages;
}

char *map_gap(size_t count)
{
    char *pages = map_private(count + 2);
    OK(munmap(pages, PAGES(count + 2)));
    return pages + PGSIZE;
}

char *map_huge(size_t count)
{
    test_needs_extra("huge");

    uint64 gap = (uint64)map_gap(count + HUGE_SIZE / PGSIZE);
    char *start = (char *)((gap + HUGE_SIZE - 1) & -HUGE_SIZE);

    OK(mmap(start, PAGES(count), PROT_RW, PRIVATE_ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1, 0));
    OK(madvise(start, PAGES(count), MADV_HUGEPAGE));
    return start;
}

char *map_file(int fd, size_t count, int sharing)
{
    return OK(mmap(NULL, PAGES(count), PROT_RW, sharing, fd, 0));
}

int file_create(const char *path, size_t count)
{
    uint64 page[PGSIZE / sizeof(uint64)];
    int fd = OK(open(path, O_RDWR | O_CREAT | O_TRUNC));

    for (size_t i = 0; i < count; i++) {
        pattern_fill(page, PGSIZE, i + 1);
        CHECK_EQ(OK(pwrite(fd, page, PGSIZE, PAGES(i))), PGSIZE);
    }
    return fd;
}

void file_store(const char *path, const void *contents, size_t size)
{
    int fd = OK(openat(AT_FDCWD, path, O_WRONLY | O_CREAT | O_TRUNC, 0755));
    OK(write_all(fd, contents, size));
    OK(close(fd));
}

const char *file_text(const char *path)
{
    static char text[1024];
    int fd = OK(open(path, O_RDONLY));

    text[OK(read(fd, text, sizeof text - 1))] = '\0';
    OK(close(fd));
    return text;
}

bool file_page_verify(int fd, size_t index, uint32 stamp)
{
    uint64 page[PGSIZE / sizeof(uint64)];

    CHECK_EQ(OK(pread(fd, page, PGSIZE, PAGES(index))), PGSIZE);
    return pattern_verify(page, PGSIZE, stamp);
}

off_t file_size(int fd)
{
    struct stat status;
    OK(fstat(fd, &status));
    return (off_t)status.size;
}

void disk_fill(const char *path)
{
    enum {
        CHUNK = 64
    };
    char *chunk = map_filled(CHUNK);
    int fd = OK(open(path, O_WRONLY | O_CREAT | O_APPEND));

    while (write(fd, chunk, PAGES(CHUNK)) > 0)
        continue;
    CHECK_EQ(errno, ENOSPC);

    /* Writing back may release blocks that were only held in reserve. */
    OK(sync());
    while (write(fd, chunk, PGSIZE) > 0)
        continue;
    CHECK_EQ(errno, ENOSPC);
    OK(close(fd));
    OK(munmap(chunk, PAGES(CHUNK)));
}

void caches_drop(void)
{
    OK(sync());
    CHECK(procfs_write("/proc/sys/vm/drop_caches", "3\n"));
}

size_t resident_count(void *start, size_t count)
{
    size_t resident = 0;

    for (size_t i = 0; i < count; i++) {
        uchar state;
        OK(mincore((char *)start + PAGES(i), PGSIZE, &state));
        resident += state & 1;
    }
    return resident;
}

void code_store(void *address, int result)
{
    uint32 *code = address;

    code[0] = 0x00000513 | result << 20; /* li a0, result */
    code[1] = 0x00008067;                /* ret */
    OK(riscv_flush_icache(code, code + 2, 0));
}

void helper_exec(const char *name, const char *argument)
{
    char *argv[] = {program_path, HELPER_FLAG, (char *)name, (char *)argument, NULL};

    exec(program_path, argv);
    test_fail(PLACE, "exec of %s failed: %s", program_path, strerror(errno));
}

struct gate gate_create(void)
{
    struct gate gate;
    OK(pipe(gate.ends));
    return gate;
}

void gate_open(struct gate gate)
{
    CHECK_EQ(write(gate.ends[1], "", 1), 1);
}

void gate_pass(struct gate gate)
{
    char token;
    CHECK_EQ(read(gate.ends[0], &token, 1), 1);
}

void nap(void)
{
    usleep(20000);
}

void sleep_forever(void)
{
    for (;;)
        sleep(1000);
}

struct thread *thread_start(void *(*function)(void *), void *argument)
{
    struct thread *thread = thread_create(function, argument);
    if (!thread)
        test_fail(PLACE, "thread_create failed: %s", strerror(errno));
    return thread;
}
