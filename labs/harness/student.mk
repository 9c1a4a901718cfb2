# The goals of a student's tree, and the programs that test the lab. tools/labs does the marking.

LAB_FOLDERS := labs/harness labs/$(LAB) labs/$(LAB)/hidden
lab_sources  = $(wildcard $(LAB_FOLDERS:%=%/$(1)/*.c)) $(filter tests/$(1)/%.c,$(LAB_BORROWED))

# The tests that run in the guest. Nothing names a test but the ends of the section that lists them.
LABTESTS_CFLAGS := -O1 -I tests/guest -fno-strict-aliasing
$(call user_program,$(ROOT)/labtests,\
    $(call lab_sources,guest) tests/guest/harness tests/guest/common,$(LABTESTS_CFLAGS))
$(ROOT)/labtests: private USER_LDFLAGS += -z nostart-stop-gc
$(call user_program,$(ROOT)/vmcheck,tests/guest/bin/vmcheck.c tests/guest/common,$(LABTESTS_CFLAGS))

# The grader builds only what it puts on its disk.
OTHER_FILES := $(ROOT_FILES)
$(call user_folder,labs/$(LAB)/programs,$(ROOT))
GRADED_FILES := $(filter-out $(OTHER_FILES),$(ROOT_FILES)) $(LIBUSER) $(LOADER) \
                $(addprefix $(ROOT)/,init sh echo labtests $(LAB_PROGRAMS))

# A lab that has tests inside the kernel boots the kernel that holds them.
ifneq ($(filter-out tests/kernel/action.c,$(KERNEL_TEST_SOURCES)),)
KERNEL := kernel-test
endif

# The tests that run on the host. They count the kernel's basic blocks, and see mm take its locks.
HOSTED_graded_CFLAGS := -O0 -DDEBUG=1 -fsanitize=undefined -fno-sanitize-recover=all -fno-pie \
                        -ffunction-sections -iquote labs/harness/host -iquote tests/host
$(eval $(call hosted_variant,graded))
$(HOSTB)/graded/kernel/%.o: private OBJECT_FLAGS += -fsanitize-coverage=trace-pc
$(HOSTB)/graded/kernel/mm/%.o: private OBJECT_FLAGS += -Dspin_lock_checked=test_spin_lock

-include labs/$(LAB)/lab.mk

# Most stand-ins are for files that the host does not have. The linker drops those.
$(HOSTB)/labhost: $(patsubst %.c,$(HOSTB)/graded/%.o,\
                      $(wildcard $(HOSTED_SOURCES)) kernel/mm/standins.c $(call lab_sources,host))
	$(call announce,HOSTLD)
	$(HOSTCC) -pthread -no-pie -Wl,--gc-sections $(HOSTED_graded_CFLAGS) $^ -o $@

.PHONY: graded-guest graded-host syntax
graded-host: $(HOSTB)/labhost
graded-guest: $(B)/$(KERNEL) $(HOSTB)/mkfs $(GRADED_FILES)
	echo $(KERNEL) $(GRADED_FILES:$(ROOT)/%=%) > $(B)/graded-files

# Whether SOURCES and the lab's tests would compile, which is much quicker than compiling them.
check_syntax = $(if $(2),$(1) -Werror -fsyntax-only $(2))
syntax:
	$(call check_syntax,$(XCC) $(KERNEL_CFLAGS),$(filter kernel/%.c,$(SOURCES)) $(KERNEL_TEST_SOURCES))
	$(call check_syntax,$(XCC) $(USER_CFLAGS) $(LABTESTS_CFLAGS),\
	    $(filter user/%.c,$(SOURCES)) $(call lab_sources,guest))
	$(call check_syntax,$(HOSTCC) $(HOSTED_CFLAGS) $(HOSTED_graded_CFLAGS),$(call lab_sources,host))

STUDENT_GOALS := grade debug measure questions handin
.PHONY: $(STUDENT_GOALS) help
grade debug measure: need-build need-run
$(STUDENT_GOALS):
	$(foreach name,QEMU QEMUEXTRA GDBPORT,$(name)=$(call quote,$(value $(name)))) \
	    PYTHONPATH=tools exec $(HOLD_CTRL_C) $(PYTHON) -m labs $@ \
	    $(foreach name,LAB TEST STEP SEED,$(call quote,$(name)=$(value $(name))))

define HELP
The lab, whose handout is README.md
  make measure          Print the number that this lab is about
  make grade            Mark your work, and write results.json. STEP=2 or TEST=name marks a part
  make debug TEST=name  Run one test under GDB
  make questions        Print the questions of answers.txt. SEED=word sets their seed
  make handin           Pack your work into handin.zip

The machine, which docs/building.md describes
  make deps qemu        Install the tools that are missing, and boot
  make qemu             Boot to the shell on disk.img, which keeps your files. Ctrl-A X quits
  make run CMD='...'    Run a line in the guest's shell on a throwaway disk
  make qemu-gdb         Boot, stopped at reset, and wait for
  make gdb              the debugger, in another terminal
  make clean            Remove what was built, but not disk.img
endef

help: export HELP_TEXT = $(HELP)
help:
	printf '%s\n' "$$HELP_TEXT"
