/*
 * Checking an ELF file. Anybody can write one, so every number in it is suspect. Once a file has
 * passed, its segments lie in order inside the file and inside user space, and no sum overflows.
 */
#include "exec/elf.h"

#include "arch/layout.h"
#include "lib/string.h"

#define EM_RISCV 243

static bool range_fits(uint64_t start, uint64_t size, uint64_t limit)
{
    return start <= limit && size <= limit - start;
}

bool elf_check_header(const struct elf_header *header, uint64_t file_size)
{
    static const uint8_t identity[] = {0x7f, 'E', 'L', 'F', 2 /* 64 bits */, 1 /* little-endian */};

    return memcmp(header->identity, identity, sizeof(identity)) == 0 &&
           (header->type == ET_EXEC || header->type == ET_DYN) && header->machine == EM_RISCV &&
           header->segment_size == sizeof(struct elf_segment) && header->segment_count > 0 &&
           header->segment_count <= ELF_MAX_SEGMENTS &&
           range_fits(header->segments_offset, header->segment_count * sizeof(struct elf_segment),
                      file_size);
}

static bool load_is_valid(const struct elf_segment *segment, vaddr_t lowest, uint64_t file_size)
{
    bool has_contents = segment->file_size > 0;
    bool needs_clearing = has_contents && segment->memory_size > segment->file_size;

    return segment->address >= lowest && segment->file_size <= segment->memory_size &&
           range_fits(segment->address, segment->memory_size, USER_MMAP_TOP - PAGE_SIZE) &&
           (!has_contents || range_fits(segment->offset, segment->file_size, file_size)) &&
           (!has_contents || IS_ALIGNED(segment->address - segment->offset, PAGE_SIZE)) &&
           (!needs_clearing || (segment->flags & PF_W));
}

static bool is_power_of_two(uint64_t number)
{
    return number != 0 && (number & (number - 1)) == 0;
}

/* Adds a valid segment to what is known of the whole. As on Linux, a senseless p_align is ignored.
 */
static void note_load(struct elf_file *elf, const struct elf_segment *segment)
{
    uint64_t table = elf->header.segments_offset;

    elf->start = MIN(elf->start, ALIGN_DOWN(segment->address, PAGE_SIZE));
    elf->end = ALIGN_UP(segment->address + segment->memory_size, PAGE_SIZE);
    if (is_power_of_two(segment->alignment))
        elf->alignment = MAX(elf->alignment, segment->alignment);
    if (table - segment->offset < segment->file_size)
        elf->segments_address = segment->address + (table - segment->offset);
}

bool elf_check_segments(struct elf_file *elf, uint64_t file_size)
{
    vaddr_t lowest = elf->header.type == ET_EXEC ? USER_START : 0;
    bool entry_is_code = false;

    elf->start = UINT64_MAX;
    elf->end = elf->segments_address = 0;
    elf->alignment = PAGE_SIZE;
    elf->interpreter = NULL;
    elf->executable_stack = false;
    for (int i = 0; i < elf->header.segment_count; i++) {
        const struct elf_segment *segment = &elf->segments[i];

        if (segment->type == PT_LOAD && (segment->memory_size > 0 || segment->file_size > 0)) {
            if (!load_is_valid(segment, lowest, file_size))
                return false;
            note_load(elf, segment);
            lowest = segment->address + segment->memory_size;
            entry_is_code |= (segment->flags & PF_X) &&
                             elf->header.entry - segment->address < segment->memory_size;
        } else if (segment->type == PT_INTERP) {
            if (elf->interpreter || segment->file_size < 2 ||
                segment->file_size > ELF_MAX_INTERPRETER ||
                !range_fits(segment->offset, segment->file_size, file_size))
                return false;
            elf->interpreter = segment;
        } else if (segment->type == PT_GNU_STACK) {
            elf->executable_stack = segment->flags & PF_X;
        }
    }
    if (elf->header.type == ET_DYN && elf->alignment > USER_MMAP_TOP)
        return false;
    return entry_is_code;
}
