/* The console's part in job control. Call these without process_lock. */
#pragma once

#include "lib/types.h"

bool foreground_console_is_ours(void);
bool foreground_is_a_job(void);
void foreground_signal(int number);
int foreground_check(int signal);
long foreground_ioctl(unsigned request, vaddr_t argument);
