/*
 * What the debug build does about undefined behaviour. The compiler checks for it, and calls a
 * function of a fixed name with a record that starts with the place in the source.
 */
#include "base/print.h"

struct source_place {
    const char *file;
    uint32_t line, column;
};

#define HANDLER(name, what)                        \
    void __ubsan_handle_##name(void *record, ...); \
    void __ubsan_handle_##name(void *record, ...)  \
    {                                              \
        report(record, what);                      \
    }

static NORETURN void report(const struct source_place *place, const char *what)
{
    panic("undefined behaviour at %s:%u: %s", place->file, place->line, what);
}

#pragma GCC diagnostic ignored "-Wbuiltin-declaration-mismatch"
HANDLER(add_overflow, "signed overflow in an addition")
HANDLER(sub_overflow, "signed overflow in a subtraction")
HANDLER(mul_overflow, "signed overflow in a multiplication")
HANDLER(negate_overflow, "signed overflow in a negation")
HANDLER(divrem_overflow, "division by zero, or overflow in a division")
HANDLER(shift_out_of_bounds, "shift out of range")
HANDLER(out_of_bounds, "array index out of bounds")
HANDLER(load_invalid_value, "a bool that is neither true nor false")
HANDLER(vla_bound_not_positive, "an array of no elements")
HANDLER(nonnull_arg, "null passed where it is not allowed")
HANDLER(invalid_builtin, "a bad argument to a builtin")
HANDLER(builtin_unreachable, "reached code that cannot be reached")
