/* The parts of an ELF file that exec reads, and their checks. */
#pragma once

#include "lib/types.h"

#define ELF_MAX_SEGMENTS    32
#define ELF_MAX_INTERPRETER 256 /* the length of its path, with the terminator */

#define ET_EXEC 2 /* runs at the addresses that it names */
#define ET_DYN  3 /* runs anywhere */

#define PT_LOAD      1
#define PT_INTERP    3
#define PT_GNU_STACK 0x6474e551

#define PF_X 1
#define PF_W 2
#define PF_R 4

struct elf_header {
    uint8_t identity[16];
    uint16_t type, machine;
    uint32_t version;
    uint64_t entry, segments_offset, sections_offset;
    uint32_t flags;
    uint16_t header_size, segment_size, segment_count, section_size, section_count, names_section;
};

struct elf_segment {
    uint32_t type, flags;
    uint64_t offset, address, physical_address, file_size, memory_size, alignment;
};

struct elf_file {
    struct elf_header header;
    struct elf_segment segments[ELF_MAX_SEGMENTS];

    /* What elf_check_segments works out. */
    vaddr_t start, end;       /* of all that is loaded, in whole pages */
    uint64_t alignment;       /* it may be moved only by a multiple of this; a page at least */
    vaddr_t segments_address; /* where the table above will lie; or 0 */
    const struct elf_segment *interpreter; /* or NULL */
    bool executable_stack;
};

/* Check the header, read as many segments as it says, and then check those. */
bool elf_check_header(const struct elf_header *header, uint64_t file_size);
bool elf_check_segments(struct elf_file *elf, uint64_t file_size);
