/* Making an allocation fail on purpose, to test the code that copes: /proc/self/fail-nth. */
#pragma once

int inject_arm(unsigned nth); /* for the calling task; 0 disarms. Gives 0 or -ENOSYS. */
unsigned inject_remaining(void);
