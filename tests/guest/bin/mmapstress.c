/*
 * mmapstress: maps, unmaps, protects and moves pages of every kind, against a model of what each
 * page must hold and allow.
 *
 * The address range is a row of windows, each with a lock, its own pages of one file, and a model.
 * An operation stays inside one window. With -T, any thread may take any window, so what one hart
 * has just changed, another is about to use. The file takes a fifteenth of -m on the disk.
 */
#include "stress/stress.h"

#define WINDOW_PAGES 240 /* so that windows straddle page tables */
#define FILE_PAGES   16  /* for each window */
#define LONGEST      48  /* pages in one operation */

/* Far from where the kernel places mappings, which would otherwise land in our holes. */
#define BASE ((char *)(64 * GIB))

enum kind {
    UNMAPPED,
    ANONYMOUS,
    SHARED,
    FILE_PRIVATE,
    FILE_SHARED,
    PAST_THE_END,
    KINDS
};

struct slot {
    uint8 kind, protection;
    uint8 file_page;
    bool copied;  /* FILE_PRIVATE: it has been written, and no longer follows the file */
    uint32 piece; /* neighbours with the same number certainly lie in one region */
    struct content content;
};

struct window {
    struct mutex mutex;
    uint32 pieces;
    struct content file[FILE_PAGES];
    struct slot slots[WINDOW_PAGES];
};

/* A run of pages in a locked window. */
struct range {
    struct window *window;
    struct slot *slots;
    char *start;
    size_t count;
};

static struct window *windows;
static size_t window_count;
static int file;

static struct range range_at(struct window *window, size_t first, size_t count)
{
    char *start = BASE + PAGES((window - windows) * WINDOW_PAGES + first);
    return (struct range){window, window->slots + first, start, count};
}

static struct range range_in(struct window *window, size_t count)
{
    return range_at(window, draw(WINDOW_PAGES - count + 1), count);
}

static struct range range_lock(void)
{
    struct window *window = &windows[draw(window_count)];

    mutex_lock(&window->mutex);
    return range_in(window, draw_length(LONGEST));
}

static void range_unlock(struct range range)
{
    mutex_unlock(&range.window->mutex);
}

/* Cuts the range short at its first hole. */
static struct range range_mapped(struct range range)
{
    size_t count = 0;

    while (count < range.count && range.slots[count].kind != UNMAPPED)
        count++;
    range.count = count;
    return range;
}

/* Notes that regions may now end where the range does. */
static void range_separate(struct range range)
{
    uint32 previous = 0;

    for (struct slot *slot = range.slots; slot < range.slots + range.count; slot++) {
        range.window->pieces += slot == range.slots || slot->piece != previous;
        previous = slot->piece;
        slot->piece = range.window->pieces;
    }
}

static off_t file_offset(const struct window *window, size_t page)
{
    return PAGES((window - windows) * FILE_PAGES + page);
}

static struct content *slot_content(struct window *window, struct slot *slot)
{
    if (slot->kind == FILE_SHARED || (slot->kind == FILE_PRIVATE && !slot->copied))
        return &window->file[slot->file_page];
    return &slot->content;
}

static enum access slot_access(const struct slot *slot, int needed)
{
    if (slot->kind == UNMAPPED)
        return ACCESS_UNMAPPED;
    if (!(slot->protection & needed))
        return ACCESS_FORBIDDEN;
    return slot->kind == PAST_THE_END ? ACCESS_BUS_ERROR : ACCESS_OK;
}

static void range_verify(struct range range)
{
    for (size_t i = 0; i < range.count; i++) {
        struct slot *slot = &range.slots[i];
        char *page = range.start + PAGES(i);

        access_verify(page, slot_access(slot, PROT_READ), slot_access(slot, PROT_WRITE));
        if (slot_access(slot, PROT_READ) == ACCESS_OK)
            content_verify(page, *slot_content(range.window, slot));
    }
}

static void range_change(struct range range)
{
    for (size_t i = 0; i < range.count; i++) {
        struct slot *slot = &range.slots[i];
        if (slot_access(slot, PROT_WRITE) != ACCESS_OK)
            continue;
        slot->content = *slot_content(range.window, slot);
        slot->copied = true;
        content_change(range.start + PAGES(i), slot_content(range.window, slot));
    }
}

static void range_map(struct range range, enum kind kind, int protection, int flags)
{
    bool of_file = kind >= FILE_PRIVATE;
    size_t first = 0;

    if (of_file) {
        range.count = range.count < FILE_PAGES ? range.count : FILE_PAGES;
        first = draw(FILE_PAGES - range.count + 1);
    }
    flags |= kind == SHARED || kind == FILE_SHARED ? MAP_SHARED : MAP_PRIVATE;
    off_t offset = file_offset(kind == PAST_THE_END ? windows + window_count : range.window, first);
    MUST(mmap(range.start, PAGES(range.count), protection,
              flags | MAP_FIXED | (of_file ? 0 : MAP_ANONYMOUS), of_file ? file : -1,
              of_file ? offset : 0));

    range.window->pieces++;
    for (size_t i = 0; i < range.count; i++)
        range.slots[i] = (struct slot){.kind = kind,
                                       .protection = protection,
                                       .file_page = first + i,
                                       .piece = range.window->pieces};
}

static int protection_draw(void)
{
    return draw(4) ? PROT_RW : draw(3) ? PROT_READ : PROT_NONE;
}

static void map(void)
{
    static const enum kind kinds[] = {ANONYMOUS, ANONYMOUS,    ANONYMOUS,   ANONYMOUS,   SHARED,
                                      SHARED,    FILE_PRIVATE, FILE_SHARED, PAST_THE_END};
    struct range range = range_lock();
    enum kind kind = kinds[draw(LENGTH(kinds))];

    /* Populating may copy a private page of a file, and the model would not know. */
    range_map(range, kind, protection_draw(), draw(8) || kind == FILE_PRIVATE ? 0 : MAP_POPULATE);
    if (draw(2))
        range_change(range);
    range_unlock(range);
}

static void unmap(void)
{
    struct range range = range_lock();

    MUST(munmap(range.start, PAGES(range.count)));
    memset(range.slots, 0, range.count * sizeof *range.slots);
    range_unlock(range);
}

static void protect(void)
{
    struct range range = range_mapped(range_lock());
    int protection = protection_draw();

    MUST(mprotect(range.start, PAGES(range.count), protection));
    for (size_t i = 0; i < range.count; i++)
        range.slots[i].protection = protection;
    range_separate(range);
    range_unlock(range);
}

/* Moves part of one region elsewhere in its window. Anonymous memory may grow on the way. */
static void range_move(struct range from)
{
    size_t extra = from.slots->kind == ANONYMOUS ? draw(8) : 0;
    struct range to = range_in(from.window, from.count + extra);

    if (to.slots < from.slots + from.count && from.slots < to.slots + to.count)
        return;
    MUST(mremap(from.start, PAGES(from.count), PAGES(to.count), MREMAP_MAYMOVE | MREMAP_FIXED,
                to.start));
    for (size_t i = 0; i < to.count; i++) {
        to.slots[i] = from.slots[i < from.count ? i : 0];
        if (i >= from.count)
            to.slots[i].content = (struct content){0};
    }
    memset(from.slots, 0, from.count * sizeof *from.slots);
    range_separate(to);
}

static void move(void)
{
    struct range range = range_mapped(range_lock());

    for (size_t i = 0; i < range.count; i++)
        if (range.slots[i].piece != range.slots->piece)
            range.count = i;
    if (range.count > 0)
        range_move(range);
    range_unlock(range);
}

static void discard(void)
{
    struct range range = range_mapped(range_lock());

    MUST(madvise(range.start, PAGES(range.count), MADV_DONTNEED));
    for (struct slot *slot = range.slots; slot < range.slots + range.count; slot++) {
        slot->copied = false;
        if (slot->kind == ANONYMOUS)
            slot->content = (struct content){0};
    }
    range_unlock(range);
}

/* None of these may change what the pages hold. */
static void advise(void)
{
    struct range range = range_mapped(range_lock());

    if (range.count > 0 && range.slots->kind == FILE_SHARED && draw(2))
        MUST(msync(range.start, PGSIZE, MS_SYNC));
    else
        MUST(madvise(range.start, PAGES(range.count), draw(2) ? MADV_PAGEOUT : MADV_WILLNEED));
    range_unlock(range);
}

static void write_pages(void)
{
    struct range range = range_lock();
    range_change(range);
    range_unlock(range);
}

static void read_pages(void)
{
    struct range range = range_lock();
    range_verify(range);
    range_unlock(range);
}

static void file_page_change(struct window *window, size_t page)
{
    uint64 buffer[PGSIZE / sizeof(uint64)];

    MUST(pread(file, buffer, PGSIZE, file_offset(window, page)));
    content_change((char *)buffer, &window->file[page]);
    if (MUST(pwrite(file, buffer, PGSIZE, file_offset(window, page))) != PGSIZE)
        stress_fail("a short write to the file");
}

static void write_file(void)
{
    struct range range = range_lock();
    file_page_change(range.window, draw(FILE_PAGES));
    range_unlock(range);
}

/* The child's stores must show in the shared pages, and in no others. */
static void fork_child(void)
{
    struct range range = range_lock();
    int child = stress_fork();

    if (child == 0) {
        range_verify(range);
        for (size_t i = 0; i < range.count; i++)
            if (slot_access(&range.slots[i], PROT_WRITE) == ACCESS_OK)
                memset(range.start + PAGES(i), 0, PGSIZE);
        _exit(0);
    }
    stress_wait(child, 0);
    for (struct slot *slot = range.slots; slot < range.slots + range.count; slot++)
        if ((slot->kind == SHARED || slot->kind == FILE_SHARED) && slot->protection == PROT_RW)
            *slot_content(range.window, slot) = (struct content){0};
    range_verify(range);
    range_unlock(range);
}

static void start(size_t pages)
{
    char path[32];

    window_count = (pages + WINDOW_PAGES - 1) / WINDOW_PAGES;
    windows = model_allocate(window_count, sizeof *windows);
    snprintf(path, sizeof path, "/tmp/mmapstress.%d", getpid());
    file = MUST(open(path, O_RDWR | O_CREAT | O_TRUNC));
    MUST(unlink(path));
    MUST(ftruncate(file, PAGES(window_count * FILE_PAGES)));

    for (size_t i = 0; i < window_count; i++) {
        struct range whole = range_at(&windows[i], 0, WINDOW_PAGES);
        range_map(whole, ANONYMOUS, PROT_RW, 0);
        range_change(whole);
    }
}

static void finish(void)
{
    for (size_t i = 0; i < window_count; i++)
        range_verify(range_at(&windows[i], 0, WINDOW_PAGES));
}

static const struct operation table[] = {
    {"mmap", 14, map},
    {"munmap", 4, unmap},
    {"mprotect", 12, protect},
    {"mremap", 6, move},
    {"discard", 4, discard},
    {"advise", 3, advise},
    {"write", 26, write_pages},
    {"read", 26, read_pages},
    {"pwrite", 4, write_file},
    {"fork", 1, fork_child},
    {0},
};

int main(int argc, char **argv)
{
    struct stress stress = {.start = start, .finish = finish, .table = table, .threadable = true};
    return stress_main(argv, &stress);
}
