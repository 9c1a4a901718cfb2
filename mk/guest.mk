# The test programs that ship in the guest's /. docs/testing.md describes them.

# They are optimised in the debug build too: filling and checking pages is most of their time.
GUEST_TEST_CFLAGS := -O2 -I tests/guest -fno-strict-aliasing

# Each program links the shared sources that it names here.
guest_test = $(call user_program,$(ROOT)/$(1),$(addprefix tests/guest/,$(2)),$(GUEST_TEST_CFLAGS))

$(foreach name,usertests pressuretests failalloc,\
    $(call guest_test,$(name),$(name) harness common))
$(call guest_test,sysfuzz,sysfuzz common)
$(foreach name,sbrkstress mmapstress forkstress swapstress,\
    $(call guest_test,$(name),bin/$(name).c stress common))
$(foreach name,vmcheck fragment policybench,$(call guest_test,$(name),bin/$(name).c common))

# Nothing names a test but the ends of the section that lists them, so lld would drop them all.
$(ROOT)/usertests $(ROOT)/pressuretests $(ROOT)/failalloc: \
    private USER_LDFLAGS += -z nostart-stop-gc
