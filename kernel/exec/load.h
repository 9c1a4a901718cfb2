/* Mapping a program, and its dynamic linker, into a new address space. */
#pragma once

#include "fs/file.h"
#include "mm/space/space.h"

/* What the start-up stack has to say about them. */
struct loaded_program {
    vaddr_t first_pc; /* the interpreter's entry, if there is one */
    vaddr_t entry, segments, interpreter_base, stack_top;
    size_t segment_count;
};

int program_load(struct space *space, struct file *file, struct loaded_program *program);
