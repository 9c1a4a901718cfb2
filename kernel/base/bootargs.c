/* Reads options from the command line. A bad value is reported, and the default stands. */
#include "base/bootargs.h"

#include "base/machine.h"
#include "base/print.h"
#include "lib/string.h"

#define MAX_OPTIONS 32

/* There is no table of options: the known ones are those that somebody has asked for. */
static const char *known[MAX_OPTIONS];
static int known_count;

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

/* If the word at `word` is `name=value`, its value (empty for `name` alone); or NULL. */
static const char *word_value(const char *word, const char *name)
{
    const char *rest = skip_prefix(word, name);

    if (rest && *rest == '=')
        return rest + 1;
    return rest && ends_word(*rest) ? rest : NULL;
}

static const char *skip_spaces(const char *text)
{
    while (*text == ' ')
        text++;
    return text;
}

static const char *word_end(const char *word)
{
    while (!ends_word(*word))
        word++;
    return word;
}

static const char *word_next(const char *word)
{
    return skip_spaces(word_end(word));
}

/* The kernel's options end at `--`, or with the line. */
static bool is_option(const char *word)
{
    return *word && !word_value(word, "--");
}

static bool is_known(const char *word)
{
    for (int i = 0; i < known_count; i++)
        if (word_value(word, known[i]))
            return true;
    return false;
}

/* The value of the option `name`, up to a space; or NULL if it is not given. */
static const char *bootarg_find(const char *name)
{
    if (!is_known(name)) {
        ASSERT(known_count < MAX_OPTIONS);
        known[known_count++] = name;
    }
    for (const char *word = skip_spaces(machine.bootargs); is_option(word); word = word_next(word))
        if (word_value(word, name))
            return word_value(word, name);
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

/* For `name=on` and `name=off`. */
bool bootarg_switch(const char *name, bool otherwise)
{
    static const char *const positions[] = {[false] = "off", [true] = "on"};

    return bootarg_choice(name, positions, ARRAY_LEN(positions), otherwise);
}

void bootargs_warn_of_unknown(void)
{
    for (const char *word = skip_spaces(machine.bootargs); is_option(word);
         word = word_next(word)) {
        if (is_known(word))
            continue;
        kprintf("octavo: ignoring unknown boot argument %.*s; this kernel takes",
                (int)(word_end(word) - word), word);
        for (int i = 0; i < known_count; i++)
            kprintf(" %s", known[i]);
        kprintf("\n");
    }
}

/* The words after `--`. */
const char *bootargs_for_init(void)
{
    const char *word = skip_spaces(machine.bootargs);

    while (is_option(word))
        word = word_next(word);
    return word_end(word);
}
