/*
 * Saving and loading the vector registers, in the layout of vector.h. Assemblers before binutils
 * 2.38 know no vector instructions, so these are spelt as numbers.
 */

#define VSTART 0x008
#define VCSR   0x00f
#define VL     0xc20
#define VTYPE  0xc21
#define VLENB  0xc22

#define STORE_EIGHT(first) .4byte 0xe2858027 | (first) << 7 /* vs8r.v   vFIRST, (a1) */
#define LOAD_EIGHT(first)  .4byte 0xe2858007 | (first) << 7 /* vl8re8.v vFIRST, (a1) */
#define SET_LENGTH_AND_TYPE .4byte 0x80737057              /* vsetvl   zero, t1, t2 */

#define REGISTERS_OFFSET 48

    .text
    .globl vector_save
    .type vector_save, @function
vector_save:
    csrrw   t3, VSTART, zero    /* or the stores would start in the middle */
    sd      t3, 0(a0)
    csrr    t1, VL
    sd      t1, 8(a0)
    csrr    t1, VTYPE
    sd      t1, 16(a0)
    csrr    t1, VCSR
    sd      t1, 24(a0)
    csrr    t0, VLENB
    slli    t0, t0, 3
    addi    a1, a0, REGISTERS_OFFSET
    .irp n, 0,8,16,24
    STORE_EIGHT(\n)
    add     a1, a1, t0
    .endr
    csrw    VSTART, t3
    ret
    .size vector_save, . - vector_save

    .globl vector_load
    .type vector_load, @function
vector_load:
    csrw    VSTART, zero
    csrr    t0, VLENB
    slli    t0, t0, 3
    addi    a1, a0, REGISTERS_OFFSET
    .irp n, 0,8,16,24
    LOAD_EIGHT(\n)
    add     a1, a1, t0
    .endr
    ld      t1, 8(a0)
    ld      t2, 16(a0)
    SET_LENGTH_AND_TYPE         /* nonsense from a signal frame only marks the type as illegal */
    ld      t1, 24(a0)
    csrw    VCSR, t1
    ld      t1, 0(a0)
    csrw    VSTART, t1
    ret
    .size vector_load, . - vector_load
