/*
 * How the fence checker learns what was really done. The debug build includes this in every file.
 * It redefines four instructions as assembler macros, each of which issues the instruction and
 * hands its operands to fence_instruction. So it does not matter who writes one, or where, and a
 * fence that is deleted cannot leave its hook behind.
 */
#pragma once

/* clang-format off */
#ifdef __ASSEMBLER__

/* entry.S has no stack on which to call a checker, so its fence is checked as it is assembled. */
.macro sfence.vma address=zero, asid=zero
    .insn r 0x73, 0, 0x09, zero, \address, \asid
    .set .Lfenced, 1
.endm

.macro csrw csr, value
    .ifc \csr,satp
    .ifndef .Lfenced
    .error "stale TLB entry: satp is written with no sfence.vma before it"
    .endif
    .endif
    csrrw zero, \csr, \value
.endm

#else

/* The numbers are those of enum fence_instruction_kind; the slots, of struct fence_instruction. */
__asm__(".macro fence_hook kind, first=zero, second=zero\n"
        "    addi sp, sp, -32\n"
        "    .cfi_adjust_cfa_offset 32\n"
        "    sd \\first, 8(sp)\n"
        "    sd \\second, 16(sp)\n"
        "    sd ra, 24(sp)\n"
        "    li ra, \\kind\n"
        "    sd ra, 0(sp)\n"
        "    call fence_hook_entry\n"
        "    ld ra, 24(sp)\n"
        "    addi sp, sp, 32\n"
        "    .cfi_adjust_cfa_offset -32\n"
        ".endm\n"

        ".macro sfence.vma address=zero, asid=zero\n"
        "    .insn r 0x73, 0, 0x09, zero, \\address, \\asid\n"
        "    .set .Lkind, 0\n"
        "    .irp name, zero, x0\n"
        "    .ifc \\address,\\name\n"
        "    .set .Lkind, .Lkind + 1\n"
        "    .endif\n"
        "    .ifc \\asid,\\name\n"
        "    .set .Lkind, .Lkind + 2\n"
        "    .endif\n"
        "    .endr\n"
        "    fence_hook .Lkind, \\address, \\asid\n"
        ".endm\n"

        ".macro fence.i\n"
        "    .insn i 0x0f, 1, zero, zero, 0\n"
        "    fence_hook 4\n"
        ".endm\n"

        ".macro csrw csr, value\n"
        "    csrrw zero, \\csr, \\value\n"
        "    .ifc \\csr,satp\n"
        "    fence_hook 5\n"
        "    .endif\n"
        ".endm\n"

        ".macro ecall\n"
        "    fence_hook 6\n"
        "    .insn i 0x73, 0, zero, zero, 0\n"
        ".endm\n");

#endif
/* clang-format on */
