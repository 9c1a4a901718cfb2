/*
 * The tape: text on the third virtio disk, up to the first zero byte.
 *
 * Events come from under every kind of lock, so writing one cannot sleep. Nor should they wait in
 * RAM, whose use is the very thing being recorded. So this driver has one small buffer, and when
 * that is full it spins until the disk has taken it.
 */
#include "record/tape.h"

#include "base/machine.h"
#include "dev/virtio_block.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/slab/kmalloc.h"

#define TAPE_SLOT   2
#define BUFFER_SIZE (32 * KiB)

/* A disk that does not begin so holds somebody's data, and is left alone. */
static const char heading[] = "octavo recording\n";

static struct virtio device;
static char *buffer;
static size_t filled;
static uint64_t buffer_offset; /* its place on the disk */
static bool failed;

/* Reads or writes the buffer. After one failure it does nothing, so that the text has no hole. */
static void buffer_transfer(enum block_operation operation)
{
    static struct virtq_descriptor chain[3];
    static struct block_header header;
    static uint8_t result;
    uint16_t direction = operation == BLOCK_READ ? VIRTQ_WRITE : 0;
    uint32_t id;

    if (failed)
        return;
    header = (struct block_header){.operation = operation, .sector = buffer_offset / SECTOR_SIZE};
    result = BLOCK_NO_RESULT;
    chain[0] = (struct virtq_descriptor){virt_to_phys(&header), sizeof(header), VIRTQ_NEXT, 1};
    chain[1] =
        (struct virtq_descriptor){virt_to_phys(buffer), BUFFER_SIZE, VIRTQ_NEXT | direction, 2};
    chain[2] = (struct virtq_descriptor){virt_to_phys(&result), 1, VIRTQ_WRITE, 0};
    virtio_submit(&device, 0, chain, ARRAY_LEN(chain));
    while (virtio_acknowledge(&device) && !virtio_collect(&device, &id))
        continue;
    failed = load_once(&result) != BLOCK_OK;
}

/* Rewinds to just after the heading. Gives 0, -ENOMEM, or -ENODEV if there is no such disk. */
int tape_open(void)
{
    paddr_t base = machine.virtio[TAPE_SLOT].base;

    if (machine.virtio_count <= TAPE_SLOT || virtio_type(base) != VIRTIO_TYPE_BLOCK)
        return -ENODEV;
    buffer = kmalloc(BUFFER_SIZE, ALLOC_ZERO);
    if (!buffer)
        return -ENOMEM;
    memset(&device, 0, sizeof(device));
    failed = virtio_start(&device, base, 0) != NULL;
    buffer_offset = 0;
    buffer_transfer(BLOCK_READ);
    filled = strlen(heading);
    if (failed || memcmp(buffer, heading, filled) != 0) {
        tape_close();
        return -ENODEV;
    }
    memset(buffer + filled, 0, BUFFER_SIZE - filled);
    return 0;
}

static void tape_put(struct sink *sink, char c)
{
    buffer[filled++] = c;
    if (filled < BUFFER_SIZE)
        return;
    buffer_transfer(BLOCK_WRITE);
    memset(buffer, 0, BUFFER_SIZE);
    buffer_offset += BUFFER_SIZE;
    filled = 0;
}

void tape_printf(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    sink_vprintf(&(struct sink){tape_put}, format, args);
    va_end(args);
}

/* Ends a line with any text, as one word: a quotation mark, and then the text percent-encoded. */
void tape_end_with_text(const char *text)
{
    tape_printf(" \"");
    for (const uint8_t *byte = (const uint8_t *)text; *byte; byte++) {
        if (*byte > ' ' && *byte <= '~' && *byte != '%')
            tape_printf("%c", *byte);
        else
            tape_printf("%%%02x", *byte);
    }
    tape_printf("\n");
}

/* Puts all that has been printed on the disk. Gives 0, or -EIO if any of it is missing there. */
int tape_flush(void)
{
    buffer_transfer(BLOCK_WRITE);
    return failed ? -EIO : 0;
}

void tape_close(void)
{
    kfree(buffer);
    buffer = NULL;
}
