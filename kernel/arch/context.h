/* The three sets of registers that the kernel saves. The assembly files know their layouts. */
#pragma once

#include "lib/types.h"

/* What a trap saves, at the top of the task's kernel stack. This is also Linux's signal layout. */
struct trap_frame {
    uint64_t pc, ra, sp, gp, tp, t0, t1, t2, s0, s1;
    uint64_t a0, a1, a2, a3, a4, a5, a6, a7;
    uint64_t s2, s3, s4, s5, s6, s7, s8, s9, s10, s11;
    uint64_t t3, t4, t5, t6;
};

/* What a switch between tasks saves: the registers that a C function must preserve. */
struct context {
    uint64_t ra, sp, s[12];
};

/* The kernel uses no floating point, so these need saving only when the task changes. */
struct fp_state {
    uint64_t f[32];
    uint32_t fcsr;
};

void trap_entry(void); /* where the hardware jumps on a trap */
NORETURN void trap_return(struct trap_frame *frame);
void context_switch(struct context *from, const struct context *to);
void context_begin(void); /* jumps to the function in s1 */
void fp_save(struct fp_state *state);
void fp_load(const struct fp_state *state);
