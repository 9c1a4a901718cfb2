/*
 * Loading a program. Nothing is read but its headers: each segment becomes a private mapping of the
 * file, and faults bring in the pages that are used.
 *
 *     a segment:   | from the file            | zeros: bss           |
 *     in pages:    | mapped | mapped | copied and part cleared | anonymous |
 *
 * A dynamic program names an interpreter, ld.so. That is loaded in the same way, and starts first;
 * the libraries are its business.
 */
#include "exec/load.h"

#include "exec/elf.h"
#include "exec/extra/stack.h"
#include "exec/sigframe.h"
#include "fs/fileio.h"
#include "fs/path.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "mm/pages/userpage.h"
#include "mm/slab/kmalloc.h"
#include "mm/space/space.h"

#define PIE_BASE (2 * MiB) /* where a program that can run anywhere does, if aligned enough */

static int read_exactly(struct file *file, void *buffer, size_t size, uint64_t offset)
{
    ssize_t done = fileio_read_kernel(file_backing(file), buffer, size, offset);

    return done < 0 ? (int)done : (size_t)done < size ? -ENOEXEC : 0;
}

static int elf_read(struct elf_file *elf, struct file *file)
{
    uint64_t size = backing_size(file_backing(file));
    int error = read_exactly(file, &elf->header, sizeof(elf->header), 0);

    if (error || !elf_check_header(&elf->header, size))
        return error ? error : -ENOEXEC;
    error = read_exactly(file, elf->segments, elf->header.segment_count * sizeof(elf->segments[0]),
                         elf->header.segments_offset);
    return error || elf_check_segments(elf, size) ? error : -ENOEXEC;
}

/* Nobody else knows of the space yet, so it needs no lock. */
static int segment_map(struct space *space, struct file *file, const struct elf_segment *segment,
                       vaddr_t bias)
{
    unsigned permissions = (segment->flags & PF_R ? REGION_READ : 0) |
                           (segment->flags & PF_W ? REGION_WRITE : 0) |
                           (segment->flags & PF_X ? REGION_EXEC : 0);
    vaddr_t address = segment->address + bias, zeros = address + segment->file_size;
    vaddr_t start = ALIGN_DOWN(address, PAGE_SIZE);
    vaddr_t middle = segment->file_size > 0 ? ALIGN_UP(zeros, PAGE_SIZE) : start;
    vaddr_t end = ALIGN_UP(address + segment->memory_size, PAGE_SIZE);
    int error = 0;

    if (start < middle)
        error = space_map(space, start, middle, permissions, file_backing(file),
                          segment->offset / PAGE_SIZE);
    if (!error && zeros < middle && segment->memory_size > segment->file_size)
        error = copy_to_space(space, zeros, (char *)page_address(zero_page) + zeros % PAGE_SIZE,
                              middle - zeros);
    if (!error && middle < end)
        error = space_map(space, middle, end, permissions, NULL, 0);
    return error == -ENXIO ? -ENOEXEC : error;
}

static int segments_map(struct space *space, struct file *file, const struct elf_file *elf,
                        vaddr_t bias)
{
    int error = 0;

    if (elf->end + bias > USER_MMAP_TOP ||
        !regions_avoid(space, elf->start + bias, elf->end + bias))
        return -ENOEXEC;
    for (int i = 0; i < elf->header.segment_count && !error; i++)
        if (elf->segments[i].type == PT_LOAD && elf->segments[i].memory_size > 0)
            error = segment_map(space, file, &elf->segments[i], bias);
    return error;
}

static int interpreter_open(struct file *program, const struct elf_segment *segment,
                            struct file **result)
{
    char path[ELF_MAX_INTERPRETER];
    int error = read_exactly(program, path, segment->file_size, segment->offset);

    if (error || path[segment->file_size - 1] != '\0')
        return error ? error : -ENOEXEC;
    return path_open_program(path, result);
}

/* Chooses how far the interpreter is moved from the addresses that it names. Gives 0 or -ENOMEM. */
static int interpreter_place(const struct space *space, const struct elf_file *elf, vaddr_t *bias)
{
    *bias = 0;
    if (elf->header.type == ET_EXEC)
        return 0;

    vaddr_t low = ALIGN_DOWN(elf->start, elf->alignment);
    vaddr_t place = regions_find_gap(space, elf->end - low, elf->alignment);

    if (!place)
        return -ENOMEM;
    *bias = place - low;
    return 0;
}

/* `elf` describes the program on entry, and is used again for the interpreter. */
static int interpreter_load(struct space *space, struct file *file, struct elf_file *elf,
                            struct loaded_program *program)
{
    struct file *interpreter;
    int error = interpreter_open(file, elf->interpreter, &interpreter);

    if (error)
        return error;
    error = elf_read(elf, interpreter);
    if (!error)
        error = interpreter_place(space, elf, &program->interpreter_base);
    if (!error) {
        program->first_pc = elf->header.entry + program->interpreter_base;
        error = segments_map(space, interpreter, elf, program->interpreter_base);
    }
    file_put(interpreter);
    return error == -ENOEXEC ? -ELIBBAD : error;
}

static int executable_load(struct space *space, struct file *file, const struct elf_file *elf,
                           struct loaded_program *program)
{
    vaddr_t bias = elf->header.type == ET_DYN ? ALIGN_UP(PIE_BASE, elf->alignment) : 0;
    unsigned stack = REGION_READ | REGION_WRITE | REGION_STACK | REGION_GROWS_DOWN;
    vaddr_t stack_top = stack_top_for_exec();
    int error = space_map(space, stack_top - USER_STACK_SIZE, stack_top,
                          elf->executable_stack ? stack | REGION_EXEC : stack, NULL, 0);

    *program = (struct loaded_program){
        .first_pc = elf->header.entry + bias,
        .entry = elf->header.entry + bias,
        .segments = elf->segments_address ? elf->segments_address + bias : 0,
        .segment_count = elf->header.segment_count,
        .stack_top = stack_top,
    };
    space->heap_start = space->heap_end = elf->end + bias;
    if (!error)
        error = sigframe_map_return_code(space);
    return error ? error : segments_map(space, file, elf, bias);
}

/* Fills an empty space with the program and a stack. Gives -ENOEXEC if the file is no program. */
int program_load(struct space *space, struct file *file, struct loaded_program *program)
{
    struct elf_file *elf = kmalloc(sizeof(*elf), ALLOC_SLEEP);

    if (!elf)
        return -ENOMEM;

    int error = elf_read(elf, file);

    if (!error)
        error = executable_load(space, file, elf, program);
    if (!error && elf->interpreter)
        error = interpreter_load(space, file, elf, program);
    kfree(elf);
    return error;
}
