/* Turns a bad access into a panic that says what was touched, and by how much it was missed. */
#include "check/address/report.h"

#include "base/panic.h"
#include "check/address/heap.h"
#include "check/address/shadow.h"
#include "check/address/variables.h"

#define plural(count) ((count) == 1 ? "" : "s")

/* Why the byte at `bad` is closed. After an object that ends inside a grain, the next one says. */
static enum shadow_code code_at(vaddr_t bad)
{
    if (!shadow_exists(bad))
        return SHADOW_FREE_PAGE;
    return shadow_byte(shadow_byte(bad) < SHADOW_GRAIN ? bad + SHADOW_GRAIN : bad);
}

static bool target_find(vaddr_t bad, struct target *target)
{
    enum shadow_code code = code_at(bad);

    if (code == SHADOW_DEAD_STACK) {
        *target = (struct target){"stack of a task that has ended", bad, KERNEL_STACK_SIZE, true};
        while (shadow_exists(target->start - 1) && shadow_byte(target->start - 1) == code)
            target->start--;
        return true;
    }
    if (code == SHADOW_GLOBAL)
        return global_describe(bad, target);
    if (code >= SHADOW_STACK_FIRST && code < SHADOW_GLOBAL)
        return local_describe(bad, target);
    return heap_describe(bad, target);
}

/* Panics with a backtrace that starts at the access, as if that had trapped. */
static NORETURN void panic_about(const struct access *access, const char *mistake,
                                 const char *details)
{
    struct trap_frame frame = {.pc = access->return_address - 2, .sp = access->sp};

    panic_at(&frame, "%s: %s of %zu byte%s at %#lx%s", mistake, access->is_write ? "write" : "read",
             access->size, plural(access->size), access->start, details);
}

void report_misaligned(const struct access *access)
{
    panic_about(access, "misaligned pointer", "");
}

/* Panics about an access whose first closed byte is `bad`. */
void report_access(const struct access *access, vaddr_t bad)
{
    struct target target = {.start = access->start};
    char where[64], details[200];

    if (!target_find(bad, &target))
        panic_about(access, "wild access", ", where nothing is allocated");

    size_t before = target.start - access->start;
    size_t past = access->start + access->size - (target.start + target.size);

    if (access->start < target.start)
        ksnprintf(where, sizeof(where), "%zu byte%s before", before, plural(before));
    else if (target.is_free)
        ksnprintf(where, sizeof(where), "byte %zu of", access->start - target.start);
    else
        ksnprintf(where, sizeof(where), "%zu byte%s past the end of", past, plural(past));
    ksnprintf(details, sizeof(details), ", %s the %zu-byte %s at %#lx", where, target.size,
              target.name, target.start);
    panic_about(access, target.is_free ? "use after free" : "out of bounds", details);
}
