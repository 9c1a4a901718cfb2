/* The parts of the ELF format, and of the auxiliary vector, that user space reads. */
#pragma once

#include "kernel/types.h"

#define ELF_MAGIC "\177ELF\2\1" /* 64-bit, little-endian */
#define ET_EXEC   2
#define ET_DYN    3
#define EM_RISCV  243

struct elf_header {
    char ident[16];
    uint16 type, machine;
    uint32 version;
    uint64 entry, segments_offset, sections_offset;
    uint32 flags;
    uint16 header_size, segment_size, segment_count;
    uint16 section_size, section_count, section_names;
};

#define PT_LOAD    1
#define PT_DYNAMIC 2
#define PT_INTERP  3
#define PT_PHDR    6
#define PT_TLS     7
#define PF_X       1
#define PF_W       2
#define PF_R       4

/* A program header. */
struct elf_segment {
    uint32 type, flags;
    uint64 offset, address, physical_address;
    uint64 file_size, memory_size, alignment;
};

#define DT_NULL            0
#define DT_NEEDED          1
#define DT_PLTRELSZ        2
#define DT_PLTGOT          3
#define DT_HASH            4
#define DT_STRTAB          5
#define DT_SYMTAB          6
#define DT_RELA            7
#define DT_RELASZ          8
#define DT_STRSZ           10
#define DT_DEBUG           21
#define DT_TEXTREL         22
#define DT_JMPREL          23
#define DT_INIT_ARRAY      25
#define DT_FINI_ARRAY      26
#define DT_INIT_ARRAYSZ    27
#define DT_FINI_ARRAYSZ    28
#define DT_FLAGS           30
#define DT_PREINIT_ARRAY   32
#define DT_PREINIT_ARRAYSZ 33
#define DF_BIND_NOW        0x8

struct elf_dynamic {
    uint64 tag, value;
};

#define SHN_UNDEF 0
#define SHN_ABS   0xfff1
#define STB_LOCAL 0
#define STB_WEAK  2

struct elf_symbol {
    uint32 name; /* offset in the string table */
    uint8 type : 4, binding : 4;
    uint8 visibility;
    uint16 section;
    uint64 value, size;
};

#define R_RISCV_NONE      0
#define R_RISCV_64        2
#define R_RISCV_RELATIVE  3
#define R_RISCV_COPY      4
#define R_RISCV_JUMP_SLOT 5

struct elf_relocation {
    uint64 address;
    uint32 type, symbol;
    long addend;
};

#define AT_NULL   0
#define AT_PHDR   3
#define AT_PHENT  4
#define AT_PHNUM  5
#define AT_PAGESZ 6
#define AT_BASE   7
#define AT_ENTRY  9
#define AT_HWCAP  16
#define AT_CLKTCK 17
#define AT_RANDOM 25
#define AT_EXECFN 31

struct elf_auxiliary {
    uint64 type, value;
};

/* Finds the auxiliary vector, which follows the environment on a new process's stack. */
static inline const struct elf_auxiliary *auxiliary_find(char **envp)
{
    while (*envp)
        envp++;
    return (const struct elf_auxiliary *)(envp + 1);
}

/* Returns the value of one entry, or 0 if it is absent. */
static inline uint64 auxiliary_get(const struct elf_auxiliary *entry, uint64 type)
{
    while (entry->type != AT_NULL && entry->type != type)
        entry++;
    return entry->type == AT_NULL ? 0 : entry->value;
}
