/*
 * Maps one ELF file, and finds its tables. The headers and the tables' places are checked, so that
 * a file that is cut short or of the wrong kind gets a message. What is in the tables is trusted,
 * as the library's code is about to be.
 */
#include "loader.h"

#define SEGMENT_MAX 16

/* Linkers put the program headers straight after the file's header, so one read gets both. */
struct headers {
    struct elf_header file;
    struct elf_segment segments[SEGMENT_MAX];
};

static bool headers_read(const struct module *module, int fd, struct headers *headers)
{
    const struct elf_header *file = &headers->file;
    long size = syscall_raw(SYS_pread64, fd, headers, sizeof(*headers), 0);

    if (size < (long)sizeof(*file) || memcmp(file->ident, ELF_MAGIC, sizeof(ELF_MAGIC) - 1) != 0 ||
        file->machine != EM_RISCV)
        return fail(module->path, ": not an ELF file for 64-bit RISC-V");
    if (file->segments_offset != sizeof(*file) ||
        file->segment_size != sizeof(struct elf_segment) ||
        sizeof(*file) + file->segment_count * sizeof(struct elf_segment) > (size_t)size)
        return fail(module->path, ": bad program headers");
    return true;
}

/* `floor` is where the segment before it ends, rounded up to a page. */
static const char *segment_fault(const struct elf_segment *segment, size_t file_size, uint64 floor)
{
    if (segment->offset > file_size || segment->file_size > file_size - segment->offset)
        return "the file is cut short";
    if (segment->address < floor || segment->address >= MAXVA || segment->memory_size >= MAXVA ||
        segment->file_size > segment->memory_size ||
        (segment->address - segment->offset) % PGSIZE != 0)
        return "a segment has a bad address or size";
    if ((segment->flags & PF_W) && (segment->flags & PF_X))
        return "a segment is both writable and executable";
    if (!(segment->flags & PF_W) && segment->file_size != segment->memory_size)
        return "a read-only segment has bss";
    return NULL;
}

static bool pages_map(uintptr_t start, uintptr_t end, int protection, int fd, off_t offset)
{
    int flags = MAP_PRIVATE | MAP_FIXED | (fd < 0 ? MAP_ANONYMOUS : 0);

    return start >= end ||
           syscall_raw(SYS_mmap, start, end - start, protection, flags, fd, offset) >= 0;
}

static int segment_protection(const struct elf_segment *segment)
{
    return (segment->flags & PF_R ? PROT_READ : 0) | (segment->flags & PF_W ? PROT_WRITE : 0) |
           (segment->flags & PF_X ? PROT_EXEC : 0);
}

/* The file's part first, unless it is `in_place`; then zeros, up to the size in memory. */
static bool segment_map(const struct elf_segment *segment, uintptr_t bias, int fd, bool in_place)
{
    int protection = segment_protection(segment);
    uintptr_t start = bias + segment->address;
    uintptr_t file_end = start + segment->file_size, end = start + segment->memory_size;

    if (!in_place && !pages_map(PGROUNDDOWN(start), PGROUNDUP(file_end), protection, fd,
                                PGROUNDDOWN(segment->offset)))
        return false;
    if (end > file_end)
        memset((void *)file_end, 0,
               (end < PGROUNDUP(file_end) ? end : PGROUNDUP(file_end)) - file_end);
    return pages_map(PGROUNDUP(file_end), PGROUNDUP(end), protection, -1, 0);
}

/* What the bias must be a multiple of. As on Linux, a wish that is no power of two is ignored. */
static size_t segments_alignment(const struct elf_segment **loads, int count)
{
    size_t largest = PGSIZE;

    for (int i = 0; i < count; i++) {
        uint64 alignment = loads[i]->alignment;

        if (alignment > largest && (alignment & (alignment - 1)) == 0)
            largest = alignment;
    }
    return largest;
}

/*
 * Reserves `span` bytes that begin `low` bytes past a multiple of `alignment`, and returns their
 * address or a negative errno. mmap aligns only to a page, so ask for more and give the ends back.
 */
static long room_reserve(size_t span, uintptr_t low, size_t alignment)
{
    size_t slack = alignment - PGSIZE;
    long room =
        syscall_raw(SYS_mmap, NULL, span + slack, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (room < 0)
        return room;

    size_t before = (low - room) % alignment;
    size_t after = slack - before;
    if (before > 0)
        syscall_raw(SYS_munmap, room, before);
    if (after > 0)
        syscall_raw(SYS_munmap, room + before + span, after);
    return room + before;
}

/* Maps `span` bytes of the file from the first segment on. Returns where, or a negative errno. */
static long first_segment_map(const struct elf_segment *first, size_t span, size_t alignment,
                              int fd)
{
    int flags = MAP_PRIVATE;
    long place = 0; /* anywhere */

    if (alignment > PGSIZE) {
        place = room_reserve(span, PGROUNDDOWN(first->address), alignment);
        if (place < 0)
            return place;
        flags |= MAP_FIXED;
    }

    long start = syscall_raw(SYS_mmap, place, span, segment_protection(first), flags, fd,
                             PGROUNDDOWN(first->offset));
    if (start < 0 && place)
        syscall_raw(SYS_munmap, place, span);
    return start;
}

/*
 * The first segment's mapping is made long enough for them all, which finds a place with room. The
 * others are mapped over it, and any gap between them is closed off.
 */
static bool segments_map(struct module *module, const struct elf_segment **loads, int count, int fd)
{
    uintptr_t low = PGROUNDDOWN(loads[0]->address);
    size_t span = PGROUNDUP(loads[count - 1]->address + loads[count - 1]->memory_size) - low;
    long start = first_segment_map(loads[0], span, segments_alignment(loads, count), fd);

    if (start < 0)
        return false;
    module->start = start;
    module->end = start + span;
    module->bias = start - low;

    uintptr_t mapped_end = start;
    for (int i = 0; i < count; i++) {
        uintptr_t address = module->bias + loads[i]->address;

        if (!pages_map(mapped_end, PGROUNDDOWN(address), PROT_NONE, -1, 0) ||
            !segment_map(loads[i], module->bias, fd, i == 0))
            return false;
        mapped_end = PGROUNDUP(address + loads[i]->memory_size);
    }
    return true;
}

/* With `programs_too`, which is for ldd, the module need only be fit to read and not to run. */
bool module_map(struct module *module, int fd, size_t file_size, bool programs_too)
{
    struct headers headers = {0};
    const struct elf_segment *loads[SEGMENT_MAX], *dynamic = NULL;
    int load_count = 0;
    uint64 floor = 0;

    if (!headers_read(module, fd, &headers))
        return false;
    if (headers.file.type != ET_DYN && !programs_too)
        return fail(module->path, ": not a shared library");
    for (int i = 0; i < headers.file.segment_count; i++) {
        const struct elf_segment *segment = &headers.segments[i];

        if (segment->type == PT_TLS && !programs_too)
            return fail(module->path, ": a library cannot have __thread variables");
        if (segment->type == PT_DYNAMIC)
            dynamic = segment;
        if (segment->type != PT_LOAD)
            continue;

        const char *fault = segment_fault(segment, file_size, floor);
        if (fault)
            return fail(module->path, ": ", fault);
        floor = PGROUNDUP(segment->address + segment->memory_size);
        loads[load_count++] = segment;
    }
    if (!dynamic || load_count == 0 || dynamic->address < loads[0]->address ||
        dynamic->address >= floor)
        return fail(module->path, ": not dynamically linked");
    if (!segments_map(module, loads, load_count, fd))
        return fail(module->path, ": out of memory");
    module->dynamic = (struct elf_dynamic *)(module->bias + dynamic->address);
    return module_read_dynamic(module);
}

/* Returns where a table is in memory. One that is not all inside the module clears *sound. */
static void *table_locate(const struct module *module, uint64 address, uint64 size, bool *sound)
{
    uintptr_t start = module->bias + address;

    if (size > 0 && (start < module->start || start >= module->end || size > module->end - start))
        *sound = false;
    return (void *)start;
}

bool module_read_dynamic(struct module *module)
{
    uint64 value[DT_PREINIT_ARRAYSZ + 1] = {0};
    bool sound = true;

    for (const struct elf_dynamic *entry = module->dynamic; entry->tag != DT_NULL; entry++) {
        if (entry->tag == DT_TEXTREL)
            return fail(module->path, ": its code is not position-independent");
        if (entry->tag <= DT_PREINIT_ARRAYSZ)
            value[entry->tag] = entry->value;
    }
    if (!value[DT_HASH])
        return fail(module->path, ": no symbol hash table; link it with --hash-style=sysv");

    module->strings = table_locate(module, value[DT_STRTAB], value[DT_STRSZ], &sound);
    module->symbols = table_locate(module, value[DT_SYMTAB], sizeof(struct elf_symbol), &sound);
    module->hash = table_locate(module, value[DT_HASH], 2 * sizeof(uint32), &sound);
    module->data_relocations = table_locate(module, value[DT_RELA], value[DT_RELASZ], &sound);
    module->call_relocations = table_locate(module, value[DT_JMPREL], value[DT_PLTRELSZ], &sound);
    module->call_table = table_locate(module, value[DT_PLTGOT], !!value[DT_PLTRELSZ], &sound);
    module->early_constructors =
        table_locate(module, value[DT_PREINIT_ARRAY], value[DT_PREINIT_ARRAYSZ], &sound);
    module->constructors =
        table_locate(module, value[DT_INIT_ARRAY], value[DT_INIT_ARRAYSZ], &sound);
    module->destructors =
        table_locate(module, value[DT_FINI_ARRAY], value[DT_FINI_ARRAYSZ], &sound);

    module->data_relocation_count = value[DT_RELASZ] / sizeof(struct elf_relocation);
    module->call_relocation_count = value[DT_PLTRELSZ] / sizeof(struct elf_relocation);
    module->early_constructor_count = value[DT_PREINIT_ARRAYSZ] / sizeof(constructor_t);
    module->constructor_count = value[DT_INIT_ARRAYSZ] / sizeof(constructor_t);
    module->destructor_count = value[DT_FINI_ARRAYSZ] / sizeof(destructor_t);
    module->bind_now = value[DT_FLAGS] & DF_BIND_NOW;
    return sound || fail(module->path, ": damaged dynamic section");
}
