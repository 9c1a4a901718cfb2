/* The one terminal. */
#pragma once

#include "lib/types.h"

extern const struct file_ops console_ops;

void console_init(void);
int console_open_standard(void); /* makes it descriptors 0, 1 and 2 of the running task */
