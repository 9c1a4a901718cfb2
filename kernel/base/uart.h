/* The serial port. Bytes pass through unchanged; console.c makes a terminal of it. */
#pragma once

#include "lib/types.h"

void uart_init(paddr_t base);

size_t uart_offer(const char *bytes, size_t count); /* sends what it can at once: how many? */
void uart_write(const char *bytes, size_t count);   /* spins until all are sent */
void uart_put(char c);                              /* likewise, but with no lock: for panics */

int uart_get(void);                      /* a received byte, or -1 */
void uart_set_listening(bool listening); /* whether received bytes cause an interrupt */
