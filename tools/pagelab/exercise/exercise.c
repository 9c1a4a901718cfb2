/* pagelab exercise: a question for each seed. */
#include "exercise.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "../../common/tool.h"
#include "../options.h"

static const struct {
    const char *name;
    void (*set)(struct dice *dice, bool solve);
} kinds[] = {
    {"translation", exercise_translation},
    {"replacement", exercise_replacement},
    {"buddy", exercise_buddy},
};

void command_exercise(const struct options *options)
{
    struct dice dice = {options->seed};

    for (size_t i = 0; options->operand_count == 1 && i < ARRAY_LEN(kinds); i++) {
        if (strcmp(kinds[i].name, options->operands[0]) == 0) {
            printf("Exercise: %s, seed %" PRIu64 "\n\n", kinds[i].name, options->seed);
            kinds[i].set(&dice, options->solve);
            return;
        }
    }
    fail("exercise takes one of translation, replacement and buddy");
}
