/*
 * Where traps go while the watchdog runs: the timer's to watchdog_tick, the rest to trap_entry.
 *
 * stvec's vectored mode would sort them too. But some exceptions, such as an illegal instruction,
 * come by way of the firmware, and OpenSBI 1.1 takes the mode's bit for part of the address.
 */

    .text
    .balign 4
    .globl watchdog_entry
    .type watchdog_entry, @function
watchdog_entry:
    csrr    tp, scause          /* in the kernel, sscratch has a copy of tp */
    bltz    tp, .Linterrupt
    csrr    tp, sscratch
    j       trap_entry
.Linterrupt:
    csrr    tp, sscratch
    j       watchdog_tick
    .size watchdog_entry, . - watchdog_entry
