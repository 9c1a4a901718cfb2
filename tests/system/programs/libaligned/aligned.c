/* A library whose data asks for more than a page's alignment. */
char aligned_block[16] __attribute__((aligned(256 << 10))) = "aligned";
