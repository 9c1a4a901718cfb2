/*
 * Could call any of 256 functions of libmany. `wide COUNT STEP` calls COUNT of them, whose numbers
 * are STEP apart, and prints how many of its 256 slots are then bound. `wide COUNT STEP CHILD`
 * forks after that, and the child calls the first CHILD; it prints the two processes' sum.
 */
#include "libraries.h"
#include "many.h"
#include "user/elf.h"

#define DECLARE(digits) long many_##digits(void);
#define CALL(digits) \
    case 0x##digits: \
        return many_##digits();

EACH_OF_256(DECLARE, 0)

extern const struct elf_dynamic _DYNAMIC[];
extern const char etext[];

static long many_call(long number)
{
    switch (number) {
        EACH_OF_256(CALL, 0)
    }
    return -1;
}

static void calls_make(long count, long step)
{
    for (long i = 0; i < count; i++)
        if (many_call(i * step % 256) != i * step % 256)
            errx(1, "the call of many_%03lx reached another function", i * step % 256);
}

static uint64 dynamic_value(uint64 tag)
{
    const struct elf_dynamic *entry = _DYNAMIC;

    while (entry->tag != tag)
        entry++;
    return entry->value;
}

/* Until a slot is bound, it leads to the PLT, which is part of this program's own code. */
static long slots_bound(void)
{
    const struct elf_relocation *relocations = (void *)dynamic_value(DT_JMPREL);
    const struct elf_symbol *symbols = (void *)dynamic_value(DT_SYMTAB);
    const char *strings = (void *)dynamic_value(DT_STRTAB);
    long bound = 0;

    for (size_t i = 0; i < dynamic_value(DT_PLTRELSZ) / sizeof *relocations; i++)
        if (strncmp(strings + symbols[relocations[i].symbol].name, "many_", 5) == 0)
            bound += *(const char **)relocations[i].address > etext;
    return bound;
}

int main(int argc, char **argv)
{
    int status = 0;

    calls_make(atoi(argv[1]), atoi(argv[2]));
    if (argc > 3 && fork() == 0) {
        calls_make(atoi(argv[3]), 1);
        exit(slots_bound());
    }
    if (argc > 3)
        waitpid(-1, &status, 0);
    return reply(slots_bound() + WEXITSTATUS(status));
}
