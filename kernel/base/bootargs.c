/* Reads options from the command line. A bad value is reported, and the default stands. */
#include "base/bootargs.h"

#include "base/machine.h"
#include "base/print.h"
#include "lib/string.h"

static bool ends_word(char c)
{
    return c == ' ' || c == '\0';
}

/* If `text` starts with `word`, returns what follows. */
static const char *skip_prefix(const char *text, const char *word)
{
    size_t length = strlen(word);

    return strncmp(text, word, length) == 0 ? text + length : NULL;
}

/* The value of `name=value` (empty for `name` alone), up to a space; or NULL. */
static const char *bootarg_find(const char *name)
{
    for (const char *at = machine.bootargs; *at; at++) {
        if (at != machine.bootargs && at[-1] != ' ')
            continue;

        const char *rest = skip_prefix(at, name);

        if (rest && (ends_word(*rest) || *rest == '='))
            return *rest == '=' ? rest + 1 : rest;
        rest = skip_prefix(at, "--");
        if (rest && ends_word(*rest))
            break;
    }
    return NULL;
}

bool bootarg_present(const char *name)
{
    return bootarg_find(name) != NULL;
}

uint64_t bootarg_number(const char *name, uint64_t otherwise)
{
    const char *value = bootarg_find(name);
    uint64_t number;

    if (!value)
        return otherwise;
    value = string_to_number(value, &number);
    if (value && ends_word(*value))
        return number;
    kprintf("octavo: ignoring boot argument %s: it takes a number\n", name);
    return otherwise;
}

/* Which of `choices` the option names. */
int bootarg_choice(const char *name, const char *const choices[], int count, int otherwise)
{
    const char *value = bootarg_find(name);

    if (!value)
        return otherwise;
    for (int i = 0; i < count; i++) {
        const char *rest = skip_prefix(value, choices[i]);

        if (rest && ends_word(*rest))
            return i;
    }
    kprintf("octavo: ignoring boot argument %s: it takes one of", name);
    for (int i = 0; i < count; i++)
        kprintf(" %s", choices[i]);
    kprintf("\n");
    return otherwise;
}

/* The words after `--`. */
const char *bootargs_for_init(void)
{
    const char *words = bootarg_find("--");

    return words ? words : "";
}
