# The benchmarks. docs/performance.md describes them.

# Optimised in the debug build too, so that its own loops count for little.
VMBENCH_CFLAGS := -O2

$(call user_static_program,$(ROOT)/vmbench,tests/bench,$(VMBENCH_CFLAGS))

# Not in the guest's /: it is of no use without the tool that reads QEMU's log.
PATHS_ROOT := $(B)/paths-root
$(call user_static_program,$(PATHS_ROOT)/paths,tests/bench/paths)

.PHONY: bench profile paths

BENCH = PYTHONPATH=tools exec $(HOLD_CTRL_C) $(PYTHON) -m bench

# REPORT=docs refreshes the manual.
REPORT := $(OUT)/bench

bench: built oracle-built
	$(LOCKED) $(MAKE) $(JOBS) BUILD=$(BUILD) $(B)/kernel-test >&2
	$(BENCH) report $(SETTINGS) -- $(call quote,$(REPORT)) $(PARTS)

profile: built
	$(BENCH) profile $(SETTINGS) -- $(ROWS)

# Only the debug build keeps every function apart.
ifeq ($(BUILD),debug)
paths: built
	$(LOCKED) $(MAKE) $(JOBS) BUILD=$(BUILD) $(PATHS_ROOT)/paths >&2
	$(BENCH) paths $(SETTINGS) PROGS_ROOT=$(PATHS_ROOT) -- $(call quote,$(TOOLPREFIX)) $(LIST)
else
paths:
	$(MAKE) BUILD=debug paths
endif
