/*
 * The macros of fence_hooks.h call this where the compiler expects no call, so it keeps every
 * register. With the words that the macro has pushed, its frame is a struct fence_instruction.
 */
#define CLOBBERED  5,6,7,10,11,12,13,14,15,16,17,28,29,30,31 /* t0 to t6, a0 to a7 */
#define FRAME_SIZE 256                                       /* register xN is word N */

    .cfi_sections .debug_frame
    .text
    .globl fence_hook_entry
    .type fence_hook_entry, @function
fence_hook_entry:
    .cfi_startproc
    addi    sp, sp, -FRAME_SIZE
    .cfi_def_cfa_offset FRAME_SIZE
    sd      ra, 8(sp)
    .cfi_rel_offset ra, 8
    .irp n, CLOBBERED
    sd      x\n, \n * 8(sp)
    .endr
    mv      a0, sp
    call    fence_instruction
    .irp n, 1,CLOBBERED
    ld      x\n, \n * 8(sp)
    .endr
    addi    sp, sp, FRAME_SIZE
    .cfi_def_cfa_offset 0
    .cfi_restore ra
    ret
    .cfi_endproc
    .size fence_hook_entry, . - fence_hook_entry
