# Octavo's build. `make help` lists the commands; docs/building.md says more.
#
# mk/config.mk holds the settings, and each other file in mk/ has the rules for one part.

# macOS comes with make 3.81, which would stop further down with a riddle.
ifneq ($(filter 3.%,$(MAKE_VERSION)),)
$(error this is make $(MAKE_VERSION), and 4.0 or later is needed. On macOS: brew install make, \
    and then type gmake for make)
endif

.DEFAULT_GOAL := all
MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.PHONY: all staged compiled host-tests clean FORCE

# CMD is for the guest's shell. Make would expand the `$` signs in it on exporting it.
unexport CMD

ifneq ($(and $(filter deps clean,$(MAKECMDGOALS)),$(word 2,$(MAKECMDGOALS))),)

# `deps` and `clean` change what the other goals find, so in their company each goal gets a make
# of its own, one after the other, even with -j.
.PHONY: $(MAKECMDGOALS) in-order
$(MAKECMDGOALS): in-order
	@:
in-order:
	@for goal in $(MAKECMDGOALS); do $(MAKE) $$goal DEPS_FOR='$(MAKECMDGOALS)' || exit; done

else

include mk/config.mk

# user.mk comes first because other files call the templates that it defines.
include $(wildcard mk/user.mk)
include $(filter-out mk/config.mk mk/user.mk mk/flags.mk,$(sort $(wildcard mk/*.mk)))
include mk/flags.mk

all: $(B)/kernel staged $(HOSTB)/mkfs

# The guest's tree, less any program whose source has gone.
staged: $(ROOT_FILES) $(PROGS_FILES)
	rm -f $(filter-out $(ROOT_FILES),$(shell find $(ROOT) -type f 2>/dev/null))

# Every source compiled, which is what `make lint` and compile_commands.json must see.
compiled: $(KERNEL_OBJECTS) $(KERNEL_TEST_OBJECTS) $(ROOT_FILES) $(HOST_TESTS) $(HOST_TOOLS) \
          $(HOSTB)/mkfs

host-tests: $(HOST_TESTS:%=%.run)

clean:
	rm -rf $(OUT) compile_commands.json

endif
