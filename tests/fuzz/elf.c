/*
 * Gives arbitrary files to exec's checks, reading them as exec/load.c does. Whatever is accepted
 * must have the properties that the loader relies on, worked out here without overflow.
 */
#include <assert.h>
#include <string.h>

#include "arch/layout.h"
#include "exec/elf.h"

typedef unsigned __int128 wide;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_load(const struct elf_file *elf, const struct elf_segment *load, size_t size)
{
    assert(load->file_size <= load->memory_size);
    assert(load->address >= elf->start && (wide)load->address + load->memory_size <= elf->end);
    if (load->file_size == 0)
        return;
    assert((wide)load->offset + load->file_size <= size);
    assert(load->offset % PAGE_SIZE == load->address % PAGE_SIZE);
    assert(load->file_size == load->memory_size || (load->flags & PF_W));
}

static bool load_holds(const struct elf_segment *load, vaddr_t address, uint64_t length)
{
    return address >= load->address && address < (wide)load->address + length;
}

static void check_accepted(const struct elf_file *elf, size_t size)
{
    bool entry_found = false, table_found = elf->segments_address == 0;
    wide previous_end = 0;

    assert(elf->start < elf->end && elf->end <= USER_MMAP_TOP);
    assert(elf->start % PAGE_SIZE == 0 && elf->end % PAGE_SIZE == 0);
    assert(elf->header.type == ET_DYN || elf->start >= USER_START);
    assert(elf->alignment >= PAGE_SIZE && __builtin_popcountl(elf->alignment) == 1);
    assert(elf->header.type == ET_EXEC || elf->alignment <= USER_MMAP_TOP);
    for (int i = 0; i < elf->header.segment_count; i++) {
        const struct elf_segment *load = &elf->segments[i];

        if (load->type != PT_LOAD || load->memory_size == 0)
            continue;
        check_load(elf, load, size);
        assert(load->address >= previous_end);
        previous_end = (wide)load->address + load->memory_size;
        entry_found |=
            (load->flags & PF_X) && load_holds(load, elf->header.entry, load->memory_size);
        if (load_holds(load, elf->segments_address, load->file_size))
            table_found |=
                elf->segments_address - load->address + load->offset == elf->header.segments_offset;
    }
    assert(entry_found && table_found);
    if (elf->interpreter) {
        assert(elf->interpreter->file_size > 0 &&
               elf->interpreter->file_size <= ELF_MAX_INTERPRETER);
        assert((wide)elf->interpreter->offset + elf->interpreter->file_size <= size);
    }
}

/* Only the headers are read, so the input also stands for the start of a much larger file. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct elf_file elf;

    if (size < sizeof(elf.header))
        return 0;
    memcpy(&elf.header, data, sizeof(elf.header));
    if (!elf_check_header(&elf.header, size))
        return 0;
    assert(elf.header.segment_count <= ELF_MAX_SEGMENTS);
    memcpy(elf.segments, data + elf.header.segments_offset,
           elf.header.segment_count * sizeof(elf.segments[0]));
    if (elf_check_segments(&elf, size))
        check_accepted(&elf, size);
    if (elf_check_segments(&elf, 4 * GiB))
        check_accepted(&elf, 4 * GiB);
    return 0;
}
