# The benchmarks. docs/performance.md describes them.

# Optimised in the debug build too, so that its own loops count for little.
VMBENCH_CFLAGS := -O2

$(call user_static_program,$(ROOT)/vmbench,tests/bench,$(VMBENCH_CFLAGS))

# The same harness with workloads for glibc. Not in the guest's /, as it needs a second compiler.
GLIBCBENCH_ROOT    := $(OUT)/glibcbench
GLIBCBENCH_SOURCES := $(addprefix tests/bench/,main.c rounds.c held.c support.c) \
                      $(wildcard tests/bench/glibc/*.c)

$(GLIBCBENCH_ROOT)/glibcbench: $(GLIBCBENCH_SOURCES) tests/bench/harness.h \
                               $(wildcard tests/bench/glibc/*.h) mk/bench.mk
	$(call announce,LD)
	mkdir -p $(@D)
	$(GLIBC_PREFIX)gcc -std=gnu17 $(GLIBC_OPTIONS) -static $(GLIBCBENCH_SOURCES) -o $@

# Not in the guest's /: it is of no use without the tool that reads QEMU's log.
PATHS_ROOT := $(B)/paths-root
$(call user_static_program,$(PATHS_ROOT)/paths,tests/bench/paths)

.PHONY: bench profile paths glibcbench

glibcbench: $(GLIBCBENCH_ROOT)/glibcbench

BENCH = PYTHONPATH=tools exec $(HOLD_CTRL_C) $(PYTHON) -m bench

# REPORT=docs refreshes the manual.
REPORT := $(OUT)/bench

bench: built oracle-built
	$(LOCKED) $(MAKE) $(JOBS) BUILD=$(BUILD) $(B)/kernel-test glibcbench >&2
	$(BENCH) report $(SETTINGS) PROGS_ROOT=$(GLIBCBENCH_ROOT) -- $(call quote,$(REPORT)) $(PARTS)

profile: built $(if $(filter libc-%,$(ROWS)),glibcbench)
	$(BENCH) profile $(SETTINGS) $(if $(filter libc-%,$(ROWS)),PROGS_ROOT=$(GLIBCBENCH_ROOT)) -- $(ROWS)

# Only the debug build keeps every function apart.
ifeq ($(BUILD),debug)
paths: built
	$(LOCKED) $(MAKE) $(JOBS) BUILD=$(BUILD) $(PATHS_ROOT)/paths >&2
	$(BENCH) paths $(SETTINGS) PROGS_ROOT=$(PATHS_ROOT) -- $(call quote,$(TOOLPREFIX)) $(LIST)
else
paths:
	$(MAKE) BUILD=debug paths
endif
