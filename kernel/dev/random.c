/*
 * Random bytes are the ChaCha20 key stream (RFC 8439), keyed by the seed in the device tree. QEMU
 * before 7.1 gives no seed; the key is then only the time of boot, and can be guessed.
 */
#include "dev/random.h"

#include "base/machine.h"
#include "dev/rtc.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/usercopy.h"
#include "sched/task.h"

#define BLOCK_WORDS 16

union block {
    uint32_t words[BLOCK_WORDS];
    uint8_t bytes[BLOCK_WORDS * sizeof(uint32_t)];
    struct {
        char constant[16];
        uint8_t key[32];
        uint64_t counter, nonce;
    };
};

static struct spinlock random_lock = SPINLOCK_INIT(RANK_DEVICE);
static union block input;
static union block output; /* its first `unused` bytes have not been given out */
static size_t unused;

void random_init(void)
{
    memcpy(input.constant, "expand 32-byte k", sizeof(input.constant));
    memcpy(input.key, machine.seed, sizeof(input.key));
    input.nonce = rtc_now();
}

static inline void mix(uint32_t *sum, uint32_t addend, uint32_t *target, int rotation)
{
    *sum += addend;
    *target ^= *sum;
    *target = *target << rotation | *target >> (32 - rotation);
}

static inline void quarter_round(uint32_t *a, uint32_t *b, uint32_t *c, uint32_t *d)
{
    mix(a, *b, d, 16);
    mix(c, *d, b, 12);
    mix(a, *b, d, 8);
    mix(c, *d, b, 7);
}

/* The words form a square of four by four. Rounds stir its columns and its diagonals in turn. */
static void output_refill(void)
{
    union block state = input;
    uint32_t *x = state.words;

    for (int round = 0; round < 20; round += 2) {
        quarter_round(&x[0], &x[4], &x[8], &x[12]);
        quarter_round(&x[1], &x[5], &x[9], &x[13]);
        quarter_round(&x[2], &x[6], &x[10], &x[14]);
        quarter_round(&x[3], &x[7], &x[11], &x[15]);

        quarter_round(&x[0], &x[5], &x[10], &x[15]);
        quarter_round(&x[1], &x[6], &x[11], &x[12]);
        quarter_round(&x[2], &x[7], &x[8], &x[13]);
        quarter_round(&x[3], &x[4], &x[9], &x[14]);
    }
    for (int i = 0; i < BLOCK_WORDS; i++)
        output.words[i] = x[i] + input.words[i];
    input.counter++;
    unused = sizeof(output);
}

void random_fill(void *buffer, size_t size)
{
    spin_lock(&random_lock);
    for (size_t done = 0; done < size;) {
        if (unused == 0)
            output_refill();

        size_t part = MIN(size - done, unused);

        unused -= part;
        memcpy((char *)buffer + done, output.bytes + unused, part);
        done += part;
    }
    spin_unlock(&random_lock);
}

ssize_t random_fill_user(vaddr_t buffer, size_t size)
{
    char chunk[256];
    size_t done = 0;

    while (done < size && !task_is_killed()) {
        size_t part = MIN(size - done, sizeof(chunk));

        random_fill(chunk, part);
        if (copy_to_user(buffer + done, chunk, part) < 0)
            return done ? (ssize_t)done : -EFAULT;
        done += part;
        sched_pause_point();
    }
    return (ssize_t)done;
}
