/* The kernel's image. It is loaded just after the firmware, and runs at its place in the direct map. */
OUTPUT_ARCH(riscv)
ENTRY(kernel_entry)

LOAD_ADDRESS = 0x80200000;
DIRECT_MAP = 0xffffffc000000000;

PHDRS
{
    text PT_LOAD FLAGS(5);
    rodata PT_LOAD FLAGS(4);
    data PT_LOAD FLAGS(6);
}

SECTIONS
{
    . = DIRECT_MAP + LOAD_ADDRESS;
    .text : AT(LOAD_ADDRESS) {
        kernel_text = .;
        *(.text.entry) /* the firmware jumps to the lowest address */
        allocator_text = .; /* a report blames the first caller outside this stretch */
        */check/*(.text .text.*)
        checker_text_end = .;
        */mm/frames/*(.text .text.*) */mm/slab/*(.text .text.*)
        */vmalloc.c.o(.text .text.*)
        allocator_text_end = .;
        *(.text .text.*)
    } :text

    .rodata : ALIGN(4096) {
        kernel_rodata = .;
        *(.rodata .rodata.* .srodata .srodata.*)
        . = ALIGN(8);
        constructors = .; /* the address sanitizer's; see check/address/variables.c */
        *(.init_array .init_array.*)
        constructors_end = .;
        *(.symbols) /* after the code, so that its size cannot move a function */
    } :rodata

    .data : ALIGN(4096) {
        kernel_data = .;
        *(.data .data.* .got .got.plt)
    } :data

    /* Variables of a word or less. One instruction reaches them from gp, where others take two. */
    .small : ALIGN(8) {
        __global_pointer$ = . + 1024; /* it reaches 2 KiB each way */
        *(.sdata .sdata.*)
        *(.sbss .sbss.*)
    } :data

    .bss : ALIGN(8) {
        kernel_bss = .;
        *(.bss .bss.*)
        . = ALIGN(4096);
        kernel_end = .;
    } :data

    /DISCARD/ : { *(.eh_frame .fini_array .fini_array.* .note .note.*) }
}
