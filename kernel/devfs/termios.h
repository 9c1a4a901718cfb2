/* A terminal's settings, as Linux defines them. These are the ones that the console acts on. */
#pragma once

#include "lib/types.h"

#define TCGETS     0x5401
#define TCSETS     0x5402
#define TCSETSW    0x5403 /* once all output is sent */
#define TCSETSF    0x5404 /* and discard input */
#define TCSBRK     0x5409 /* wait until all output is sent; then, given 0, send a break */
#define TCXONC     0x540a /* stop or restart the flow */
#define TCFLSH     0x540b
#define TIOCOUTQ   0x5411
#define TIOCGWINSZ 0x5413
#define TIOCSWINSZ 0x5414
#define TCSBRKP    0x5425

/* The first four again, with the line's speeds as numbers. glibc uses these from 2.42 on. */
#define TCGETS2  0x802c542a
#define TCSETS2  0x402c542b
#define TCSETSW2 0x402c542c
#define TCSETSF2 0x402c542d

#define TCOOFF 0 /* for TCXONC */
#define TCOON  1
#define TCIOFF 2
#define TCION  3

#define TCOFLUSH  1 /* for TCFLSH */
#define TCIOFLUSH 2

#define INLCR 0100 /* input flags */
#define IGNCR 0200
#define ICRNL 0400

#define OPOST 01 /* output flags */
#define ONLCR 04

#define B38400 017 /* control flags, which are only reported */
#define CS8    060
#define CREAD  0200

#define ISIG    01 /* local flags */
#define ICANON  02
#define ECHO    010
#define ECHOE   020
#define ECHONL  0100
#define NOFLSH  0200
#define ECHOCTL 01000

/* Places in `keys`. A key of 0 is switched off. */
enum termios_key {
    VINTR = 0,
    VQUIT = 1,
    VERASE = 2,
    VKILL = 3,
    VEOF = 4,
    VTIME = 5,  /* not a key: how many tenths of a second a raw read waits */
    VMIN = 6,   /* not a key: how many bytes it waits for */
    VSTART = 8, /* not keys here: what TCION and TCIOFF send */
    VSTOP = 9,
    VSUSP = 10,
    VWERASE = 14,
};

struct termios {
    uint32_t input_flags, output_flags, control_flags, local_flags;
    uint8_t discipline;
    uint8_t keys[19];
    uint32_t input_speed, output_speed; /* only reported, and only by TCGETS2 */
};

/* As much of it as TCGETS and TCSETS pass. */
#define TERMIOS_OLD_SIZE offsetof(struct termios, input_speed)

struct winsize {
    uint16_t rows, columns, width, height;
};
