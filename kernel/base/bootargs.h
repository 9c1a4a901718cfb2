/* The kernel's command line: words such as `quiet` and `asid_bits=2`, then ` -- ` and init's. */
#pragma once

#include "lib/types.h"

bool bootarg_present(const char *name);
uint64_t bootarg_number(const char *name, uint64_t otherwise);
int bootarg_choice(const char *name, const char *const choices[], int count, int otherwise);
bool bootarg_switch(const char *name, bool otherwise);
const char *bootargs_for_init(void);

/* Names each option that none of those has been asked for. So ask for yours before init starts. */
void bootargs_warn_of_unknown(void);
