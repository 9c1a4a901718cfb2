/* What happens when free memory is low. */
#pragma once

#include "lib/types.h"

void pressure_init(void);
bool pressure_is_over(void);
bool pressure_relieve(void);
