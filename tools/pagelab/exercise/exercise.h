/* Exercises. Each prints a question that depends only on the dice, and then its solution if asked.
 */
#pragma once

#include "dice.h"

#define SOLUTION_HEADING "\nSolution\n"

void exercise_translation(struct dice *dice, bool solve);
void exercise_replacement(struct dice *dice, bool solve);
void exercise_buddy(struct dice *dice, bool solve);
