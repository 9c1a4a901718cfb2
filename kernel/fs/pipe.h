/* Pipes. */
#pragma once

#include "fs/file.h"

int pipe_create(struct file *ends[2], int flags);
