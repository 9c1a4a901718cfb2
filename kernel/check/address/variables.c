/*
 * Variables. The compiler leaves a red zone after each global, and around each local whose address
 * is taken, and describes them all: the globals of a file in a table that a constructor hands over,
 * and the locals of a function in a string that the bottom of its frame points to.
 */
#include "check/address/variables.h"

#include "check/address/shadow.h"
#include "lib/format.h"
#include "lib/string.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#pragma GCC diagnostic ignored "-Wbuiltin-declaration-mismatch"

/* The layouts of these two are the compiler's. */
struct global {
    const char *start;
    size_t size, size_with_red_zone;
    const char *name, *file;
    uint64_t unused[3];
};

struct frame_header {
    uint64_t magic;
    const char *locals; /* how many; then for each, offset, size, length of name, and name:line */
    const char *function;
};

#define FRAME_MAGIC 0x41b58ab3

extern void (*const constructors[])(void), (*const constructors_end[])(void);

/* No list of the tables is kept: to find a global, the constructors are run again. */
static vaddr_t sought;
static const struct global *found;

static void constructors_run(void)
{
    for (void (*const *next)(void) = constructors; next < constructors_end; next++)
        (*next)();
}

void __asan_register_globals(const struct global *globals, size_t count)
{
    for (const struct global *global = globals; global < globals + count; global++) {
        size_t whole = ALIGN_UP(global->size, SHADOW_GRAIN);

        if (!sought) {
            shadow_close(global->start + whole, global->size_with_red_zone - whole, SHADOW_GLOBAL);
            shadow_open(global->start, global->size);
        } else if (sought - (vaddr_t)global->start < global->size_with_red_zone) {
            found = global;
        }
    }
}

void __asan_unregister_globals(const struct global *globals, size_t count)
{
}

/* Closes the red zones of all globals. */
void globals_init(void)
{
    constructors_run();
}

static const struct global *global_find(vaddr_t address)
{
    sought = address;
    found = NULL;
    constructors_run();
    return found;
}

/* Says which global the red zone at `bad` belongs to: the one before it, or a nearer one after. */
bool global_describe(vaddr_t bad, struct target *target)
{
    const struct global *global = global_find(bad);

    if (!global)
        return false;

    vaddr_t end = (vaddr_t)global->start + global->size;
    vaddr_t next = (vaddr_t)global->start + global->size_with_red_zone;

    if (next - bad <= SHADOW_GRAIN && next - bad < bad - end && global_find(next))
        global = found;
    ksnprintf(target->name, sizeof(target->name), "global `%s` of %s", global->name, global->file);
    target->start = (vaddr_t)global->start;
    target->size = global->size;
    return true;
}

/* The header of the frame that holds `address`, or NULL. */
static const struct frame_header *frame_find(vaddr_t address)
{
    vaddr_t at = ALIGN_DOWN(address, SHADOW_GRAIN);

    for (; address - at < KERNEL_STACK_SIZE && shadow_exists(at); at -= SHADOW_GRAIN)
        if (shadow_byte(at) == SHADOW_STACK_FIRST && *(const uint64_t *)at == FRAME_MAGIC)
            return (const struct frame_header *)at;
    return NULL;
}

/* Takes a number, and the space after it, off the front of a text. */
static uint64_t number_take(const char **text)
{
    uint64_t number;

    *text = string_to_number(*text, &number) + 1;
    return number;
}

/* Says which local variable is nearest to `bad`. */
bool local_describe(vaddr_t bad, struct target *target)
{
    const struct frame_header *frame = frame_find(bad);
    size_t nearest = SIZE_MAX;

    if (!frame)
        return false;

    const char *text = frame->locals;

    for (uint64_t left = number_take(&text); left > 0; left--) {
        vaddr_t start = (vaddr_t)frame + number_take(&text);
        size_t size = number_take(&text);
        size_t length = number_take(&text), name_length = 0;
        size_t distance = bad < start ? start - bad : bad - (start + size);

        while (name_length < length && text[name_length] != ':')
            name_length++;
        if (distance < nearest) {
            ksnprintf(target->name, sizeof(target->name), "local `%.*s`", (int)name_length, text);
            target->start = start;
            target->size = size;
            nearest = distance;
        }
        text += length + 1;
    }
    return true;
}
