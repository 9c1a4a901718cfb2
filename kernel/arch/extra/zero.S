/*
 * Zeroing with Zicboz, whose cbo.zero clears a whole cache block without first fetching it from
 * memory. Assemblers before binutils 2.39 do not know it, so it is spelt as a number.
 */
#define ZERO_BLOCK .4byte 0x0045200f /* cbo.zero (a0) */

    .text

/* zero_blocks(start, end, block_size) */
    .globl zero_blocks
    .type zero_blocks, @function
zero_blocks:
1:  .rept   16
    ZERO_BLOCK
    add     a0, a0, a2
    .endr
    bne     a0, a1, 1b
    ret
    .size zero_blocks, . - zero_blocks
