/*
 * From a code address to its file and line. The build (tools/lines.py) links in the answers, packed
 * as a little program for each block of code. Like DWARF's line program it is run from the block's
 * start until it passes the address. Its state is a stack of lines: the function's own at the
 * bottom, and above it one for each function that was inlined there.
 */
#include "lib/string.h"
#include "lib/symbols.h"

#define BLOCK_SIZE           4096
#define DEEPEST              8
#define SHORTEST_INSTRUCTION 2

/* A step is a number. Its low two bits say which it is, and the rest are its operand. */
enum step {
    STEP_ADVANCE, /* the stack holds for so many halfwords of code */
    STEP_LINE,    /* add operand / 2 to the top line; if the operand is odd, subtract */
    STEP_ENTER,   /* push line 0 of this file */
    STEP_LEAVE,   /* pop so many */
};

struct line {
    unsigned file, number;
};

extern char kernel_text[];
extern const uint32_t line_index[]; /* where in line_program each block's steps begin */
extern const uint8_t line_program[];
extern const char line_files[]; /* the names, each ended by a zero byte */

/* A byte holds seven bits, the lowest first. Its top bit says that more follow. */
static unsigned step_read(const uint8_t **next)
{
    unsigned value = 0;

    for (int shift = 0;; shift += 7) {
        uint8_t byte = **next;

        (*next)++;
        value |= (unsigned)(byte & 0x7f) << shift;
        if (!(byte & 0x80))
            return value;
    }
}

/* Fills in the stack of lines for an address in the kernel's code, and gives its depth. */
static unsigned lines_find(vaddr_t address, struct line stack[DEEPEST])
{
    size_t place = address - (vaddr_t)kernel_text;
    const uint8_t *next = line_program + line_index[place / BLOCK_SIZE];
    unsigned depth = 0;

    for (size_t reached = ALIGN_DOWN(place, BLOCK_SIZE); reached <= place;) {
        unsigned value = step_read(&next);
        unsigned step = value % 4, operand = value / 4;

        if (step == STEP_ADVANCE)
            reached += (size_t)operand * SHORTEST_INSTRUCTION;
        else if (step == STEP_ENTER)
            stack[depth++] = (struct line){.file = operand};
        else if (step == STEP_LEAVE)
            depth -= operand;
        else if (operand % 2 == 0)
            stack[depth - 1].number += operand / 2;
        else
            stack[depth - 1].number -= operand / 2 + 1;
    }
    return depth;
}

static const char *file_name(unsigned file)
{
    const char *name = line_files;

    for (unsigned i = 0; i < file; i++)
        name += strlen(name) + 1;
    return name;
}

/* Prints ` (file.c:12)`, or ` (file.c:12 -> inlined.h:34)`, for an address in a function. */
void lines_print(struct sink *sink, vaddr_t address)
{
    struct line stack[DEEPEST] = {0};
    unsigned depth = lines_find(address, stack);

    for (unsigned i = 0; i < depth; i++)
        sink_printf(sink, "%s%s:%u", i == 0 ? " (" : " -> ", file_name(stack[i].file),
                    stack[i].number);
    if (depth > 0)
        sink_printf(sink, ")");
}
