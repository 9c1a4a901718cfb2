/* Routing devices' interrupts to their drivers. The harts' side is declared in machine.h. */
#pragma once

#include "base/machine.h"

/* Before plic_init_cpu. A handler must not sleep, and runs on one hart at a time. */
void plic_attach(const struct machine_device *device, void (*handler)(void *), void *argument);

void plic_init_cpu(void); /* on each hart */
void plic_serve(void);    /* runs the handler of one interrupt that is pending for this hart */
