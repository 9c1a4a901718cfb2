/*
 * Filling, checking and copying whole pages. These are most of the cost of a fault, so they are
 * unrolled until only the loads and stores are left; and being assembly, they are no slower in the
 * debug build.
 */

/* An offset reaches 2 KiB to either side, so this first moves a pointer to the page's middle. */
.macro to_middle pointer
    addi    \pointer, \pointer, 1024
    addi    \pointer, \pointer, 1024
.endm

/* Repeats a macro for each word of the page. */
.macro unroll body
    .set offset, -2048
    .rept 512
    \body
    .set offset, offset + 8
    .endr
.endm

.macro fill_word
    sd      a1, offset(a0)
.endm

.macro check_word
    ld      a2, offset(a0)
    bne     a2, a1, 2f
.endm

.macro copy_word
    ld      a2, offset(a1)
    sd      a2, offset(a0)
.endm

    .text

/* page_fill(to, word) */
    .globl page_fill
    .type page_fill, @function
page_fill:
    to_middle a0
    unroll  fill_word
    ret
    .size page_fill, . - page_fill

/* page_is_filled(start, word) */
    .globl page_is_filled
    .type page_is_filled, @function
page_is_filled:
    to_middle a0
    unroll  check_word
    li      a0, 1
    ret
2:  li      a0, 0
    ret
    .size page_is_filled, . - page_is_filled

/* page_copy(to, from) */
    .globl page_copy
    .type page_copy, @function
page_copy:
    to_middle a0
    to_middle a1
    unroll  copy_word
    ret
    .size page_copy, . - page_copy
