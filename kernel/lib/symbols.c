/* Looks up the table of functions that the build links into the kernel. */
#include "lib/symbols.h"

struct symbol {
    uint32_t start; /* from kernel_text; the table is sorted by this */
    uint32_t name;  /* from symbol_names */
};

extern char kernel_text[], kernel_rodata[]; /* from the linker: where the code starts and ends */
extern const uint32_t symbol_count;
extern const struct symbol symbol_table[];
extern const char symbol_names[];

/* The function that holds `address`, and how far into it that is; NULL outside kernel code. */
const char *symbol_find(vaddr_t address, size_t *offset)
{
    if (address < (vaddr_t)kernel_text || address >= (vaddr_t)kernel_rodata)
        return NULL;

    size_t place = address - (vaddr_t)kernel_text;

    for (size_t i = symbol_count; i-- > 0;) {
        if (symbol_table[i].start <= place) {
            *offset = place - symbol_table[i].start;
            return symbol_names + symbol_table[i].name;
        }
    }
    return NULL;
}
