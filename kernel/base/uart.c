/* A 16550 serial port. Only input causes interrupts: output is nearly always ready for more. */
#include "base/uart.h"

#include "base/mmio.h"
#include "base/spinlock.h"
#include "lib/hooks.h"

#define REG_DATA       0
#define REG_INTERRUPTS 1
#define REG_STATUS     5

#define INTERRUPT_ON_INPUT 0x01
#define STATUS_HAS_INPUT   0x01
#define STATUS_HAS_ROOM    0x20

static paddr_t uart_base;

/* Keeps two harts from seeing the same room and both filling it. */
static struct spinlock output_lock = SPINLOCK_INIT(RANK_LEAF);

/* The firmware has set the speed and the FIFOs. Doing so again would drop early input. */
void uart_init(paddr_t base)
{
    uart_base = base;
    uart_set_listening(false);
}

static bool uart_has(uint8_t status)
{
    return mmio_read8(uart_base + REG_STATUS) & status;
}

size_t uart_offer(const char *bytes, size_t count)
{
    size_t sent = 0;

    spin_lock(&output_lock);
    while (sent < count && uart_has(STATUS_HAS_ROOM))
        mmio_write8(uart_base + REG_DATA, bytes[sent++]);
    spin_unlock(&output_lock);
    return sent;
}

void uart_write(const char *bytes, size_t count)
{
    for (size_t sent = 0; sent < count;)
        sent += uart_offer(bytes + sent, count - sent);
}

void uart_put(char c)
{
    while (!uart_has(STATUS_HAS_ROOM))
        if (DEBUG)
            watchdog_reset(); /* it is no bug of ours if nobody reads QEMU's output */
    mmio_write8(uart_base + REG_DATA, c);
}

int uart_get(void)
{
    return uart_has(STATUS_HAS_INPUT) ? mmio_read8(uart_base + REG_DATA) : -1;
}

void uart_set_listening(bool listening)
{
    mmio_write8(uart_base + REG_INTERRUPTS, listening ? INTERRUPT_ON_INPUT : 0);
}
