/* Made-up reference strings. Each kind is a pattern that some policy is good or bad at. */
#include "refstring.h"

#include <string.h>

#include "../../common/tool.h"
#include "dice.h"

#define PHASES 10

/* Each kind gives the page that is used at a time. */
typedef uint64_t page_chooser(const struct options *options, struct dice *dice, size_t time);

/* Locality: each phase keeps to a fifth of the pages, half of them new, but for 1 in 100 uses. */
static uint64_t phases(const struct options *options, struct dice *dice, size_t time)
{
    size_t first = (time * PHASES / options->references) * options->pages / PHASES;

    if (dice_one_in(dice, 100))
        return dice_below(dice, options->pages);
    return (first + dice_below(dice, DIV_UP(options->pages, 5))) % options->pages;
}

static uint64_t loop(const struct options *options, struct dice *dice, size_t time)
{
    return time % options->pages;
}

/* In turn, 8 uses for each page of a hot fifth, and a pass over all the others. */
static uint64_t scan(const struct options *options, struct dice *dice, size_t time)
{
    size_t hot = DIV_UP(options->pages, 5), hot_uses = 8 * hot;
    size_t step = time % (hot_uses + options->pages - hot);

    if (step < hot_uses)
        return dice_below(dice, hot);
    return hot + (step - hot_uses);
}

/* Nine in ten uses go to a fifth of the pages. */
static uint64_t skewed(const struct options *options, struct dice *dice, size_t time)
{
    if (dice_one_in(dice, 10))
        return dice_below(dice, options->pages);
    return dice_below(dice, DIV_UP(options->pages, 5));
}

static uint64_t uniform(const struct options *options, struct dice *dice, size_t time)
{
    return dice_below(dice, options->pages);
}

static page_chooser *kind_find(const char *name)
{
    static const struct {
        const char *name;
        page_chooser *choose;
    } kinds[] = {
        {"phases", phases}, {"loop", loop},       {"scan", scan},
        {"skewed", skewed}, {"uniform", uniform},
    };

    for (size_t i = 0; i < ARRAY_LEN(kinds); i++)
        if (strcmp(kinds[i].name, name) == 0)
            return kinds[i].choose;
    fail("--generate takes phases, loop, scan, skewed or uniform, not '%s'", name);
}

struct references references_generate(const struct options *options)
{
    page_chooser *choose = kind_find(options->generate);
    struct references references = {.notation = NOTATION_NUMBERS};
    struct dice dice = {options->seed};

    for (size_t time = 0; time < options->references; time++)
        references_add(&references, choose(options, &dice, time));
    return references;
}
