# The tools that Octavo needs, in the groups that tools/deps lists.

.PHONY: deps debian

DEPS = XCC=$(call quote,$(XCC)) XLD=$(call quote,$(XLD)) HOSTCC=$(call quote,$(HOSTCC)) \
       QEMU=$(call quote,$(QEMU)) GDB=$(call quote,$(GDB)) tools/deps

# `make deps qemu` installs only what booting takes, and `make deps` alone all but the oracle.
DEPS_FOR          ?= deps
GROUPS_qemu-gdb   := debug
GROUPS_gdb        := debug
GROUPS_test       := debug test
GROUPS_soak       := debug test
GROUPS_lint       := test lint
GROUPS_site       := site
GROUPS_format     := lint
GROUPS_oracle     := oracle
GROUPS_oracle-run := oracle
GROUPS_bench      := oracle
GROUPS_replay-bench := browser
OTHER_GOALS       := $(or $(filter-out deps,$(DEPS_FOR)),test lint site)

deps:
	$(DEPS) install build run $(foreach goal,$(OTHER_GOALS),$(GROUPS_$(goal)))

# Tries `make deps qemu` and `make deps test` on new Debian systems. See tools/debian. They belong
# to root, so they lie outside $(OUT), where `make clean` would stumble on them.
RELEASES ?= 12 12-backports 13 testing
TREES    ?= /var/cache/octavo

debian:
	$(DEPS) install debian
	tools/debian $(call quote,$(value TREES)) $(RELEASES)

# need-GROUP fails, with the line that installs them, if any of the group's tools are lacking.
need-%:
	$(DEPS) check $*

# $(call python_with,MODULE): a Python that has the module, which the first on the PATH may not.
python_with = "$$(tools/deps python $(1))"
