# The goals that start a machine or a debugger. Each builds what it needs, and leaves the rest to
# the launcher, tools/octavo, which also holds the variables' defaults and checks them.

.PHONY: built qemu try run qemu-gdb gdb fsck print-gdbport

# KERNEL=kernel-test boots the kernel that has the planted bugs and the benchmarks.
KERNEL := kernel

MACHINE_VARIABLES := CPUS MEM NUMA SWAP FILES DISK BOOTARGS TIMEOUT QEMU QEMUEXTRA \
                     GDB GDBPORT GDBFLAGS KERNEL
unexport $(MACHINE_VARIABLES)

# $(value) passes the text on as it was typed, `$` signs and all.
SETTINGS = BUILD=$(BUILD) OUT=$(OUT) $(if $(PROGS_ROOT),PROGS_ROOT=$(PROGS_ROOT)) \
    $(foreach name,$(MACHINE_VARIABLES),$(if $(value $(name)),$(call quote,$(name)=$(value $(name)))))
LAUNCHER = exec $(HOLD_CTRL_C) $(PYTHON) tools/octavo

# The environment is the one way past make and the host's shell that leaves CMD as it is, with
# its quotes and newlines.
run oracle oracle-run: export OCTAVO_CMD := $(value CMD)

BOOT_FILES = all $(filter $(B)/kernel-test,$(B)/$(KERNEL))

built:
	command -v $(PYTHON) >/dev/null || tools/deps check build
	$(LOCKED) $(MAKE) $(JOBS) BUILD=$(BUILD) $(BOOT_FILES) >&2

qemu try qemu-gdb fsck: built
	$(LAUNCHER) $@ $(SETTINGS)

run: built
	$(LAUNCHER) run $(SETTINGS) -- "$$OCTAVO_CMD"

# GDB needs the symbols of the kernel that is running, even if the sources have changed since. So
# this builds only a kernel that is missing, and otherwise just waits for any build under way.
gdb: $(if $(wildcard $(B)/$(KERNEL)),,built)
	$(LOCKED) true
	$(LAUNCHER) gdb $(SETTINGS)

# Graders that were written for xv6 ask this before they start qemu-gdb.
print-gdbport:
	$(LAUNCHER) print-gdbport $(SETTINGS)
