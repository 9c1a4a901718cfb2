/*
 * The book's experiments. It takes steps on one mapping, and shows how far each step moved some
 * counters of /proc/vmstat:   poke fault_zero,fault_anon map=100 read=10 write=20
 */
#include "user/tool.h"

#define USAGE                                                                                    \
    "poke COUNTER[,COUNTER...] STEP...\n"                                                        \
    "  map=N file=N shared=N      map N pages: anonymous, or of a new file that is not cached\n" \
    "  read=N write=N drop=N      load from, store to, or give back its first N pages\n"         \
    "  noise=N                    fill its first N pages with random bytes\n"                    \
    "  stride=N                   from now on those four use every Nth page\n"                   \
    "  pread=N                    read N pages of the file with a system call\n"                 \
    "  fill huge protect sync pageout unmap    these act on the whole mapping\n"                 \
    "  fork STEP... exit          a child takes the steps between\n"                             \
    "  calls=N trips=N regions=N  make N system calls, round trips to a child, or regions\n"     \
    "  compact                    compact memory"

#define SNAPSHOT_SIZE 8192
#define COUNTERS_MOST 8
#define NUMBER_MOST   (1L << 26) /* the pages of an address space */
#define SCRATCH_FILE  "/poke.tmp"

static char *counters[COUNTERS_MOST + 1];
static char before[SNAPSHOT_SIZE], after[SNAPSHOT_SIZE];

static char *pages; /* the mapping */
static long page_count, stride = 1;
static int file = -1;
static bool is_child;

static void require(bool succeeded, const char *what)
{
    if (!succeeded)
        err(1, "%s", what);
}

static void control_write(const char *path)
{
    int fd = open(path, O_WRONLY);

    require(fd >= 0 && write(fd, "1", 1) == 1, path);
    close(fd);
}

static void mapping_make(long count, int flags, int fd)
{
    pages = mmap(NULL, count * PGSIZE, PROT_READ | PROT_WRITE, flags, fd, 0);
    require(pages != MAP_FAILED, "mmap");
    page_count = count;
}

/* Makes a nameless file that is on the disk and not in the page cache. */
static int file_make(long count)
{
    file = open(SCRATCH_FILE, O_RDWR | O_CREATE | O_TRUNC);
    require(file >= 0 && unlink(SCRATCH_FILE) == 0, SCRATCH_FILE);
    for (long i = 0; i < count; i++)
        require(write(file, before, PGSIZE) == PGSIZE, SCRATCH_FILE);
    require(fsync(file) == 0, SCRATCH_FILE);
    control_write("/proc/sys/vm/drop_caches");
    return file;
}

/* The address of the page that a step uses at its turn `turn`. */
static volatile char *page_at(long turn)
{
    if (turn * stride >= page_count)
        errx(1, "page %ld is not mapped: the mapping has %ld", turn * stride, page_count);
    return pages + turn * stride * PGSIZE;
}

static void step_map(long count)
{
    mapping_make(count, MAP_PRIVATE | MAP_ANONYMOUS, -1);
}

static void step_file(long count)
{
    mapping_make(count, MAP_PRIVATE, file_make(count));
}

static void step_shared(long count)
{
    mapping_make(count, MAP_SHARED, file_make(count));
}

static void step_read(long count)
{
    for (long i = 0; i < count; i++)
        (void)*page_at(i);
}

static void step_write(long count)
{
    for (long i = 0; i < count; i++)
        *page_at(i) = 'x';
}

static void step_noise(long count)
{
    for (long i = 0; i < count; i++)
        require(getrandom((char *)page_at(i), PGSIZE, 0) == PGSIZE, "getrandom");
}

static void step_drop(long count)
{
    for (long i = 0; i < count; i++)
        require(madvise((char *)page_at(i), PGSIZE, MADV_DONTNEED) == 0, "madvise");
}

static void step_stride(long count)
{
    stride = count;
}

static void step_pread(long count)
{
    for (long i = 0; i < count; i++)
        require(pread(file, after, PGSIZE, i * PGSIZE) >= 0, "pread");
}

static void step_fill(long count)
{
    require(madvise(pages, page_count * PGSIZE, MADV_POPULATE_WRITE) == 0, "madvise");
}

static void step_huge(long count)
{
    require(madvise(pages, page_count * PGSIZE, MADV_HUGEPAGE) == 0, "madvise");
}

static void step_protect(long count)
{
    require(mprotect(pages, page_count * PGSIZE, PROT_READ) == 0, "mprotect");
}

static void step_sync(long count)
{
    require(msync(pages, page_count * PGSIZE, MS_SYNC) == 0, "msync");
}

static void step_pageout(long count)
{
    require(madvise(pages, page_count * PGSIZE, MADV_PAGEOUT) == 0, "madvise");
}

static void step_unmap(long count)
{
    require(munmap(pages, page_count * PGSIZE) == 0, "munmap");
    page_count = 0;
}

static void step_calls(long count)
{
    for (long i = 0; i < count; i++)
        getpid();
}

/* A byte goes to a child and comes back. On one hart, each trip switches address space twice. */
static void step_trips(long count)
{
    int there[2], back[2];
    char byte = 0;

    require(pipe(there) == 0 && pipe(back) == 0, "pipe");

    int child = fork();

    require(child >= 0, "fork");
    for (long i = 0; i < count; i++) {
        if (child == 0)
            require(read(there[0], &byte, 1) == 1 && write(back[1], &byte, 1) == 1, "pipe");
        else
            require(write(there[1], &byte, 1) == 1 && read(back[0], &byte, 1) == 1, "pipe");
    }
    if (child == 0)
        exit(0);
    wait(NULL);
    for (int end = 0; end < 2; end++) {
        close(there[end]);
        close(back[end]);
    }
}

/* Neighbours differ in their permissions, or they would be merged into one region. */
static void step_regions(long count)
{
    for (long i = 0; i < count; i++) {
        int protection = i % 2 ? PROT_READ : PROT_NONE;

        require(mmap(NULL, PGSIZE, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED,
                "mmap");
    }
}

static void step_compact(long count)
{
    control_write("/proc/sys/vm/compact_memory");
}

static const struct step {
    const char *name; /* ends in `=` if it takes a number */
    void (*take)(long count);
} steps[] = {
    {"map=", step_map},         {"file=", step_file},      {"shared=", step_shared},
    {"read=", step_read},       {"write=", step_write},    {"drop=", step_drop},
    {"stride=", step_stride},   {"pread=", step_pread},    {"huge", step_huge},
    {"protect", step_protect},  {"sync", step_sync},       {"pageout", step_pageout},
    {"unmap", step_unmap},      {"calls=", step_calls},    {"trips=", step_trips},
    {"regions=", step_regions}, {"compact", step_compact}, {"fill", step_fill},
    {"noise=", step_noise},
};

/* Takes the step that a word names, or exits with the usage. */
static void step_take(const char *word)
{
    const char *equals = strchr(word, '=');
    size_t length = equals ? (size_t)(equals + 1 - word) : strlen(word);
    char *end = "";
    long count = equals ? strtol(equals + 1, &end, 10) : 1;

    if (*end || count < 1 || count > NUMBER_MOST)
        errx(2, "%s: the number must be from 1 to %ld", word, NUMBER_MOST);
    for (size_t i = 0; i < sizeof(steps) / sizeof(steps[0]); i++) {
        if (strlen(steps[i].name) == length && strncmp(steps[i].name, word, length) == 0) {
            steps[i].take(count);
            return;
        }
    }
    tool_usage(USAGE);
}

/* Makes these bytes writable, without changing them. */
static void bytes_touch(uintptr_t bytes, size_t size)
{
    uintptr_t start = PGROUNDDOWN(bytes);

    madvise((void *)start, bytes + size - start, MADV_POPULATE_WRITE);
}

/* Faults in poke's own code, data and stack now, so that no step is charged with them. */
static void own_pages_touch(void)
{
    char *text = tool_load("/proc/self/smaps"), *rest = text;
    struct region region;

    while (region_next(&rest, &region))
        if (region.name[0] == '/' && region.start != (uintptr_t)pages)
            madvise((void *)region.start, region.size * 1024,
                    region.mode[1] == 'w' ? MADV_POPULATE_WRITE : MADV_POPULATE_READ);
    bytes_touch((uintptr_t)before, sizeof(before));
    bytes_touch((uintptr_t)after, sizeof(after));
    bytes_touch((uintptr_t)&region - PGSIZE, PGSIZE);
    free(text);
}

/* The counters are the whole machine's, and the shell has faults of its own to take after fork. */
static void parent_await_asleep(void)
{
    const struct timespec moment = {0, 10 * 1000 * 1000};

    for (int tries = 0; tries < 500; tries++) {
        char *status = process_file_load(getppid(), "status");
        const char *state = status ? field_text(status, "State") : NULL;
        bool is_awake = state && (*state == 'R' || *state == 'D');

        free(status);
        if (!is_awake)
            return;
        nanosleep(&moment, NULL);
    }
}

static void snapshot_take(char *snapshot)
{
    int fd = open("/proc/vmstat", O_RDONLY);
    int length = read(fd, snapshot, SNAPSHOT_SIZE - 1);

    require(length > 0, "/proc/vmstat");
    snapshot[length] = '\0';
    close(fd);
}

/* Prints a step's row: how far each counter has moved since the snapshot before it. */
static void row_print(const char *word)
{
    snapshot_take(after);
    printf("%-14s", word);
    for (char **name = counters; *name; name++)
        printf("  %*ld", (int)strlen(*name),
               field_number(after, *name) - field_number(before, *name));
    printf("\n");
}

/*
 * Forks. The child goes on from `word`, but only once the parent has nothing left to fault in.
 * The parent waits for it, and gives the word that ends the child's steps.
 */
static char **fork_at(char **word)
{
    int ready[2], status;
    char byte;

    if (is_child)
        errx(2, "a child cannot fork");
    require(pipe(ready) == 0, "pipe");

    int child = fork();

    require(child >= 0, "fork");
    own_pages_touch();
    close(ready[1]);
    read(ready[0], &byte, 1);
    close(ready[0]);
    if (child == 0) {
        is_child = true;
        row_print(*word);
        return word;
    }
    if (wait(&status) < 0 || status != 0)
        exit(1);
    while (word[1] && strcmp(*word, "exit") != 0)
        word++;
    return word;
}

/* Takes the names in a list, and prints them as the heading. */
static void counters_choose(char *list)
{
    snapshot_take(before);
    for (int i = 0; list; i++) {
        if (i == COUNTERS_MOST)
            errx(2, "more than %d counters", COUNTERS_MOST);
        counters[i] = strsep(&list, ",");
        if (!field_text(before, counters[i]))
            errx(2, "%s: /proc/vmstat has no such counter", counters[i]);
    }
    printf("%-14s", "step");
    for (char **name = counters; *name; name++)
        printf("  %s", *name);
    printf("\n");
}

int main(int argc, char **argv)
{
    tool_start(&argv, "", 2, USAGE);
    counters_choose(argv[0]);
    parent_await_asleep();
    own_pages_touch();
    for (char **word = argv + 1; *word; word++) {
        if (is_child && strcmp(*word, "exit") == 0)
            break;
        snapshot_take(before);
        if (strcmp(*word, "fork") == 0) {
            word = fork_at(word);
        } else {
            step_take(*word);
            row_print(*word);
        }
    }
    return 0;
}
