/* The devices that a node in /dev can stand for. */
#pragma once

#include "fs/file.h"

bool device_is_zero(const struct file *file);
