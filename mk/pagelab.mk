# pagelab. host.mk has the rules for its objects.

.PHONY: pagelab

PAGELAB_SOURCES := $(wildcard tools/common/*.c tools/pagelab/*.c tools/pagelab/*/*.c) \
                   kernel/mm/pages/extra/policy.c

$(HOSTB)/pagelab: $(PAGELAB_SOURCES:%.c=$(HOSTB)/lab/%.o) $(HOSTB)/lab/kernel.a
	$(call announce,HOSTLD)
	$(HOSTCC) -pthread $^ -o $@

pagelab: $(HOSTB)/pagelab
	echo 'Try: $< replace --frames 3 --grid 7 0 1 2 0 3 0 4'

# The same under ASan and UBSan, for the tests.
$(HOSTB)/release/pagelab: $(PAGELAB_SOURCES:%.c=$(HOSTB)/release/%.o) $(HOSTB)/release/kernel.a
	$(call announce,HOSTLD)
	$(HOSTCC) -pthread $(HOSTED_release_CFLAGS) $^ -o $@

$(HOSTB)/fuzz/references: tools/pagelab/parse.c tools/common/text.c tools/common/tool.c \
                          tools/pagelab/parse.h $(wildcard tools/common/*.h)
$(HOSTB)/release/test_pagelab: $(filter-out %/main.o,$(PAGELAB_SOURCES:%.c=$(HOSTB)/release/%.o))
HOST_TOOLS += $(HOSTB)/pagelab
HOST_TESTS += $(HOSTB)/release/test_pagelab
