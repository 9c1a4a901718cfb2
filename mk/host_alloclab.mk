# alloclab. Its steps are the basic blocks that run in the files named by LAB_COUNTED.
# This file uses the variables of host.mk, so its name must sort after that one.

.PHONY: alloclab

LAB_SOURCES := $(wildcard tools/alloclab/*.c tools/common/*.c)
LAB_COUNTED := $(HOSTED_KERNEL) $(patsubst %,tools/alloclab/%.c,fibonacci fixed kernel lazy tags)
ALLOCLAB_COUNTED_CFLAGS := -fsanitize-coverage=trace-pc

$(LAB_COUNTED:%.c=$(HOSTB)/lab/%.o): private OBJECT_FLAGS = $(ALLOCLAB_COUNTED_CFLAGS)
$(HOSTB)/alloclab: $(LAB_SOURCES:%.c=$(HOSTB)/lab/%.o) $(HOSTB)/lab/kernel.a
	$(call announce,HOSTLD)
	$(HOSTCC) -pthread $^ -o $@

alloclab: $(HOSTB)/alloclab
	echo 'Try: $< --generate mixed'

$(HOSTB)/release/test_alloclab: $(filter-out %/main.o,$(LAB_SOURCES:%.c=$(HOSTB)/release/%.o))
$(HOSTB)/fuzz/trace: $(patsubst %,tools/%.c,alloclab/parse alloclab/trace common/size common/text) \
                     tools/common/tool.c $(wildcard tools/alloclab/*.h tools/common/*.h)
HOST_TOOLS += $(HOSTB)/alloclab
HOST_TESTS += $(HOSTB)/release/test_alloclab
