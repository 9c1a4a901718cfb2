# The pretend harts take turns at each lock, so tests/host/turns.c has the spinlock's code.
HOSTED_SOURCES := $(filter-out kernel/base/spinlock.c,$(HOSTED_SOURCES))
