/* The kernel's half of every address space. */
#pragma once

struct machine;

void kernel_map_init(const struct machine *board);
void kernel_map_enter(void);
