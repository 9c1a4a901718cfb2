# Settings shared by every part of the build: where things go, and which tools make them.

# The debugger's goals use the debug build unless BUILD says otherwise.
BUILD ?= $(if $(filter qemu-gdb gdb,$(MAKECMDGOALS)),debug,release)
ifneq ($(words $(BUILD)) $(filter release debug,$(BUILD)),1 $(BUILD))
$(error BUILD must be release or debug, not '$(BUILD)')
endif

# CORE=1 is the kernel without its extras; see extras.mk.
ifneq ($(filter-out 0 1,$(CORE)),)
$(error CORE must be 1 or 0, not '$(CORE)')
endif

# All paths are relative, so the tree may lie in a folder with a space in its name.
OUT   := build$(if $(filter 1,$(CORE)),/core)
B     := $(OUT)/$(BUILD)
HOSTB := $(OUT)/host

# The staged tree that becomes the guest's /. Each part adds the files that it builds there to
# ROOT_FILES, its test programs for the host to HOST_TESTS, and other programs for the host, which
# `make test` builds but does not start, to HOST_TOOLS.
ROOT       := $(B)/root
ROOT_FILES :=
HOST_TESTS :=
HOST_TOOLS :=

# $(call first_installed,NAMES): the first of these programs that is on the PATH, if any.
first_installed = $(shell for name in $(1); do \
    command -v $$name >/dev/null && echo $$name && break; done)

CROSS_COMPILERS := riscv64-unknown-elf-gcc riscv64-elf-gcc riscv64-linux-gnu-gcc \
                   riscv64-unknown-linux-gnu-gcc
ifndef TOOLPREFIX
TOOLPREFIX := $(patsubst %gcc,%,$(or $(call first_installed,$(CROSS_COMPILERS)), \
                                     $(firstword $(CROSS_COMPILERS))))
endif

XCC    := $(TOOLPREFIX)gcc
XLD    ?= ld.lld
HOSTCC ?= cc
PYTHON ?= python3

# A newer compiler brings new warnings, so only `make lint` and CI set this to -Werror.
WERROR ?=

# V=1 shows every command. Otherwise a recipe names its product with $(call announce,VERB), on
# standard error: the standard output of `make run` belongs to the guest.
ifeq ($(V),1)
announce :=
else
.SILENT:
announce = @printf '  %-6s %s\n' '$(1)' '$@' >&2
endif

# $(call quote,TEXT): TEXT as one word for the shell.
quote = '$(subst ','\'',$(1))'

# Options for a make within a recipe: every core, unless the user chose a number of jobs.
CORES = $$(getconf _NPROCESSORS_ONLN)
JOBS  = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(CORES))

# A prefix for a Python tool that uses tools/launcher/interrupt.py. Only GNU's env has the option.
HOLD_CTRL_C = $(shell env --block-signal=INT true 2>/dev/null && echo env --block-signal=INT)

# Goals may run at once, in different terminals. Under this prefix they take turns to build.
LOCKED = $(HOLD_CTRL_C) $(PYTHON) tools/locked.py $(OUT)

# `make print-NAME` shows a variable.
print-%:
	@printf '%s\n' $(call quote,$($*))
