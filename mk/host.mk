# The kernel's lib and the first three layers of mm, compiled unchanged for the host over the
# stand-in of tests/host/standin, and the cmocka programs that test them.

STANDIN := tests/host/standin
HOSTED_KERNEL := \
    $(patsubst %,kernel/lib/%.c,format radix string tree extra/lz) \
    $(patsubst %,kernel/base/%.c,bootargs lockorder spinlock) \
    $(wildcard $(patsubst %,kernel/mm/%/*.c,probe frames frames/extra slab)) \
    $(patsubst %,kernel/mm/mmu/%.c,asid pagetable tlb extra/hugetable extra/vmalloc) \
    kernel/mm/slab/extra/magazine.c kernel/inspect/slabs.c \
    kernel/check/poison.c
HOSTED_SOURCES := $(HOSTED_KERNEL) $(wildcard $(STANDIN)/*.c)

# The stand-in's headers come first, and most of them wrap the kernel's own.
HOSTED_CFLAGS := -std=gnu17 -g -iquote $(STANDIN) -iquote kernel -fno-strict-aliasing -pthread \
    -U_FORTIFY_SOURCE -Wall -Wextra -Wno-unused-parameter -Wmissing-prototypes $(WERROR)

# Each variant is compiled into its own folder of $(HOSTB). The TLB model switches stacks, which
# ASan cannot follow, and needs the debug build, in which taking a lock is a call.
HOSTED_release_CFLAGS := -O1 -DDEBUG=0 -fsanitize=address,undefined -fno-sanitize-recover=all
HOSTED_debug_CFLAGS   := -O1 -DDEBUG=1 -fsanitize=address,undefined -fno-sanitize-recover=all
HOSTED_threads_CFLAGS := -O1 -DDEBUG=0 -fsanitize=thread -Wno-tsan -Wno-unknown-warning-option
HOSTED_model_CFLAGS   := -O2 -DDEBUG=1 -fsanitize=undefined -fno-sanitize-recover=all
HOSTED_lab_CFLAGS     := -O2 -DDEBUG=0

# For `make coverage`. Threads share the counts, so they must be atomic.
HOSTED_cover-release_CFLAGS := -O0 -DDEBUG=0 --coverage -fprofile-update=atomic
HOSTED_cover-debug_CFLAGS   := -O0 -DDEBUG=1 --coverage -fprofile-update=atomic

# $(call hosted_variant,NAME): rules for objects, kernel.a and test programs in $(HOSTB)/NAME.
define hosted_variant
$(HOSTB)/$(1)/%.o: %.c $(HOSTB)/flags
	$$(call announce,HOSTCC)
	mkdir -p $$(@D)
	$$(HOSTCC) $$(HOSTED_CFLAGS) $$(HOSTED_$(1)_CFLAGS) $$(OBJECT_FLAGS) -MMD -MP -c $$< -o $$@

$(HOSTB)/$(1)/kernel.a: $(HOSTED_SOURCES:%.c=$(HOSTB)/$(1)/%.o)
	rm -f $$@
	$$(AR) rcs $$@ $$^

$(HOSTB)/$(1)/test_%: $(HOSTB)/$(1)/tests/host/test_%.o $(HOSTB)/$(1)/tests/host/check.o \
                      $(HOSTB)/$(1)/kernel.a
	$$(call announce,HOSTLD)
	$$(HOSTCC) -pthread $$(HOSTED_$(1)_CFLAGS) $$(filter %.o,$$^) $$(filter %.a,$$^) -lcmocka -o $$@

.PRECIOUS: $(HOSTB)/$(1)/%.o
-include $$(shell find $(HOSTB)/$(1) -name '*.d' 2>/dev/null)
endef

$(foreach variant,release debug threads model lab cover-release cover-debug, \
    $(eval $(call hosted_variant,$(variant))))

# These run in the release and the debug build; the others have one build each.
IN_BOTH_BUILDS := buddy slab pagetable
HOST_TESTS += $(IN_BOTH_BUILDS:%=$(HOSTB)/release/test_%) $(IN_BOTH_BUILDS:%=$(HOSTB)/debug/test_%)
HOST_TESTS += $(HOSTB)/release/test_lz
HOST_TESTS += $(HOSTB)/release/test_tree $(HOSTB)/release/test_text $(HOSTB)/threads/test_threads

# test_fences has copies of the files that fence, in which each such statement is marked.
FENCING_SOURCES := $(patsubst %,kernel/mm/mmu/%.c,tlb extra/hugetable extra/vmalloc)
FENCE_STATEMENT := ^ +(mmu_fence_[a-z]+|tlb_fence)\(
WORKLOAD         = $(patsubst %,$(HOSTB)/$(1)/tests/host/%.o,turns workload)

$(HOSTB)/model/marked/%.o: %.c tests/host/sabotage.h $(HOSTB)/model/%.o
	$(call announce,HOSTCC)
	mkdir -p $(@D)
	{ echo '#line 1 "$<"'; sed -E 's/$(FENCE_STATEMENT)/FENCE_SITE &/' $<; } | $(HOSTCC) \
	    $(HOSTED_CFLAGS) $(HOSTED_model_CFLAGS) -include tests/host/sabotage.h -x c -c - -o $@

$(HOSTB)/model/tests/host/test_fences.o: $(FENCING_SOURCES)
$(HOSTB)/model/tests/host/test_fences.o: private OBJECT_FLAGS = \
    -DFENCE_SITES=$(shell cat $(FENCING_SOURCES) | grep -cE '$(FENCE_STATEMENT)')
$(HOSTB)/model/test_fences: $(FENCING_SOURCES:%.c=$(HOSTB)/model/marked/%.o)
$(HOSTB)/model/test_fences $(HOSTB)/model/test_tlb: $(call WORKLOAD,model)
HOST_TESTS += $(HOSTB)/model/test_tlb $(HOSTB)/model/test_fences

# The lines of the kernel's files that the tests never reach, in either build.
.PHONY: coverage
GCOV ?= gcov
COVERAGE_TESTS := $(IN_BOTH_BUILDS:%=$(HOSTB)/cover-debug/test_%) $(HOSTB)/cover-debug/test_tlb \
    $(patsubst %,$(HOSTB)/cover-release/test_%,$(IN_BOTH_BUILDS) text threads tree)

$(HOSTB)/cover-debug/test_tlb: $(call WORKLOAD,cover-debug)
coverage: $(COVERAGE_TESTS)
	find $(HOSTB)/cover-* -name '*.gcda' -delete
	for test in $^; do $$test > $$test.log 2>&1 || { cat $$test.log; exit 1; }; done
	$(GCOV) --json-format --stdout $$(find $(HOSTB)/cover-* -name '*.gcda') | \
	    $(PYTHON) tools/line_coverage.py kernel/mm
