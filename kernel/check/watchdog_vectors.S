/* Where traps go while the watchdog runs: exceptions to the first word, interrupt n to word n. */

    .text
    .option norvc               /* or a jump could be shorter than a word */
    .option norelax
    .balign 4
    .globl watchdog_vectors
    .type watchdog_vectors, @function
watchdog_vectors:
    .rept 5
    j       trap_entry
    .endr
    j       watchdog_tick       /* the timer */
    .size watchdog_vectors, . - watchdog_vectors
