/* Routing devices' interrupts to their drivers. The harts' side is declared in machine.h. */
#pragma once

#include "base/machine.h"

/* Before devices_init_cpu. A handler must not sleep, and runs on one hart at a time. */
void plic_attach(const struct machine_device *device, void (*handler)(void *), void *argument);
