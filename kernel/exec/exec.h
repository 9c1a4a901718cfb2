/* Replacing the running program. */
#pragma once

#include "exec/startstack.h"

/* On success, call trap_leave_kernel to start the new program. On failure the old one is intact. */
int process_exec(struct arguments *arguments);
