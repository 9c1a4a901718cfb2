/*
 * The way into the kernel, and out. A trap changes no register but the pc, so the first job is to
 * find somewhere to put them. sscratch always holds this hart's struct cpu, which says where.
 *
 * While user code runs, that is the top of the task's kernel stack. While the kernel runs, it is a
 * spare stack: any trap there is a bug, and may be that the kernel stack has overflowed.
 */

/* Offsets in struct cpu. */
#define CPU_NEXT_FRAME  0
#define CPU_FAULT_FRAME 8
#define CPU_SCRATCH     16

/* In struct trap_frame, register xN is word N, and the pc takes the place of x0. */
#define FRAME_SIZE 256
#define PRESERVED  8,9,18,19,20,21,22,23,24,25,26,27             /* s0 to s11 */
#define CLOBBERED  1,3,5,6,7,10,11,12,13,14,15,16,17,28,29,30,31 /* ra, gp, t0 to t6, a0 to a7 */

/* Tells GDB where the interrupted code's registers are, so that a backtrace can go on into it. */
.macro describe_frame
    .cfi_signal_frame
    .cfi_return_column 64
    .cfi_def_cfa sp, FRAME_SIZE
    .cfi_offset 64, -FRAME_SIZE
    .irp n, 2,4,PRESERVED,CLOBBERED
    .cfi_offset \n, \n * 8 - FRAME_SIZE
    .endr
.endm

    .cfi_sections .debug_frame
    .text
    .balign 4
    .globl trap_entry
    .type trap_entry, @function
trap_entry:
    .cfi_startproc
    csrrw   tp, sscratch, tp
    sd      sp, CPU_SCRATCH(tp)
    ld      sp, CPU_NEXT_FRAME(tp)
    .irp n, PRESERVED,CLOBBERED
    sd      x\n, \n * 8(sp)
    .endr
    ld      t0, CPU_SCRATCH(tp)
    sd      t0, 2 * 8(sp)
    csrrw   t0, sscratch, tp
    sd      t0, 4 * 8(sp)
    csrr    t0, sepc
    sd      t0, 0(sp)
    describe_frame
    .option push
    .option norelax             /* or the linker would compute gp from gp */
    lla     gp, __global_pointer$
    .option pop
    ld      t0, CPU_FAULT_FRAME(tp)
    sd      t0, CPU_NEXT_FRAME(tp)
#if DEBUG
    mv      a0, sp
    call    fence_trap_begin
#endif
    mv      a0, sp
    call    trap_handle

    /*
     * The task may have slept meanwhile, and this may be another hart. But C functions and
     * context_switch preserve the s registers, so those still hold the user's values.
     */
.Lrestore:
#if DEBUG
    call    fence_trap_end
    call    watchdog_stop
#endif
    sd      sp, CPU_NEXT_FRAME(tp)
    ld      t0, 0(sp)
    csrw    sepc, t0
    sc.d    zero, t0, (sp)      /* or the task's next sc could succeed on somebody else's lr */
    .irp n, 4,CLOBBERED
    ld      x\n, \n * 8(sp)
    .endr
    ld      sp, 2 * 8(sp)
    sret
    .cfi_endproc
    .size trap_entry, . - trap_entry

/* trap_return(frame): loads every register, and leaves for user mode from anywhere. */
    .globl trap_return
    .type trap_return, @function
trap_return:
    mv      sp, a0
    .irp n, PRESERVED
    ld      x\n, \n * 8(sp)
    .endr
    j       .Lrestore
    .size trap_return, . - trap_return
