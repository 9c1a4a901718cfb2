# The kernel, and kernel-test: the same objects plus the planted bugs and benchmarks of
# tests/kernel.

LEFT_OUT_release    := check/%
KERNEL_SOURCES      := $(filter-out $(addprefix kernel/,$(LEFT_OUT) $(LEFT_OUT_$(BUILD))), \
                           $(sort $(shell find kernel -name '[!.]*.[cS]' 2>/dev/null)))
KERNEL_TEST_SOURCES := $(sort $(wildcard tests/kernel/*.c))
KERNEL_OBJECTS      := $(KERNEL_SOURCES:%=$(B)/kernel-obj/%.o)
KERNEL_TEST_OBJECTS := $(KERNEL_TEST_SOURCES:%=$(B)/kernel-obj/%.o)
KERNEL_SCRIPT       := kernel/arch/kernel.ld

# No floating point, so a trap need not save it. Newer toolchains want the CSR and fence.i
# instructions asked for by name, and older ones do not know those names.
KERNEL_ARCH := rv64imac$(shell $(XCC) -march=rv64imac_zicsr_zifencei -mabi=lp64 -E -x c /dev/null \
                                   >/dev/null 2>&1 && echo _zicsr_zifencei)

# The parameter makes GCC inline what is marked `inline`, even if it is not tiny. Its scheduler
# would move work up past branches that skip it, which QEMU pays for and a debugger jumps about in.
KERNEL_release := -O2 --param max-inline-insns-single=200 -fno-schedule-insns -fpeel-loops -g -DDEBUG=0
KERNEL_debug   := -O0 -g3 -DDEBUG=1

# Each access is checked by a call: checks in line would double the code, and would turn a wild
# pointer into a fault at its shadow. The offset is SHADOW_OFFSET, of kernel/arch/layout.h.
#
# UBSan's checks of pointers are left to the address sanitizer. Each has a record, which would get
# a red zone like any global: 2 MiB in all.
CHECKS_debug := -fsanitize=undefined,kernel-address -fno-sanitize=alignment,null,object-size \
    -fno-sanitize=pointer-overflow -fasan-shadow-offset=0xdffffff800000000 \
    --param asan-stack=1 --param asan-globals=1 --param asan-instrumentation-with-call-threshold=0
CHECKS_CFLAGS := $(CHECKS_$(BUILD))

# The address sanitizer checks the blocks that these are given; see kernel/check/address/access.c.
WRAPPED_debug := memset memcpy memmove memory_is_all page_fill page_copy page_is_filled

# The fence checker redefines the instructions that it watches.
KERNEL_debug += -include check/fence_hooks.h

# Backtraces need call frame information in .debug_frame, by the stack pointer: so no frame pointer,
# and no unwind tables. Loop distribution would turn the loop inside memset into a call of memset.
# Given DWARF 5, addr2line 2.40 names the wrong file for a function that comes from a header.
KERNEL_CFLAGS := -march=$(KERNEL_ARCH) -mabi=lp64 -mcmodel=medany -std=gnu17 -gdwarf-4 -I kernel \
    -ffreestanding -fomit-frame-pointer -fno-strict-aliasing -fno-pie -fno-stack-protector \
    -fno-tree-loop-distribute-patterns -fno-asynchronous-unwind-tables -fno-unwind-tables \
    -Wall -Wextra -Wno-unused-parameter -Wmissing-prototypes $(WERROR) $(KERNEL_$(BUILD))
KERNEL_LDFLAGS := -T $(KERNEL_SCRIPT) -z max-page-size=4096 -z noexecstack \
    $(WRAPPED_$(BUILD):%=--wrap=%)

# The assembly files do save and load the floating-point registers, for user programs.
$(B)/kernel-obj/%.S.o: KERNEL_CFLAGS += -march=$(subst imac,imafdc,$(KERNEL_ARCH))

# The checkers run at every turn and nobody steps through them, so they are optimised, and are not
# checked themselves. Their calls stay calls, or a report's backtrace would lose frames.
UNCHECKED_debug := -O2 -fno-optimize-sibling-calls \
    $(foreach name,$(WRAPPED_debug),-D$(name)=__real_$(name))
UNCHECKED := check/% base/backtrace.c base/lockorder.c base/panic.c base/spinlock.c lib/symbols.c \
    inspect/audit.c inspect/auditfree.c
$(UNCHECKED:%=$(B)/kernel-obj/kernel/%.o): CHECKS_CFLAGS := $(UNCHECKED_$(BUILD))
$(B)/kernel-obj/kernel/lib/string.c.o $(B)/kernel-obj/kernel/lib/extra/lz.c.o: CHECKS_CFLAGS += -O2

# These loops go from a PTE to its struct page. GCC would multiply by three shifts and additions.
$(B)/kernel-obj/kernel/mm/pages/extra/batchptes.c.o: KERNEL_CFLAGS += -mtune=size -mstrict-align

# A call that became a jump would leave a planted bug's line out of the backtrace.
$(KERNEL_TEST_OBJECTS): KERNEL_CFLAGS += -fno-optimize-sibling-calls

# Only this file knows which extras are linked, so a change of EXTRAS compiles nothing else again.
$(B)/kernel-obj/kernel/procfs/controls.c.o: $(B)/kernel-sources
$(B)/kernel-obj/kernel/procfs/controls.c.o: private KERNEL_CFLAGS += \
    $(call quote,-DLINKED_EXTRAS=$(patsubst %,EXTRA(%),$(LINKED_EXTRAS)))

$(B)/kernel-obj/%.o: % $(B)/flags
	$(call announce,CC)
	mkdir -p $(@D)
	$(XCC) $(KERNEL_CFLAGS) $(CHECKS_CFLAGS) -MMD -MP -c $< -o $@

$(B)/kernel: $(KERNEL_OBJECTS)
$(B)/kernel-test: $(KERNEL_OBJECTS) $(KERNEL_TEST_OBJECTS)

# The kernel holds tables of its functions, their frames and lines, for backtraces, so it is linked
# twice: with empty tables to learn the addresses, and then with the real ones. They lie after the
# code, so no function should move; the last line makes sure of that.
symbol_table    = { $(TOOLPREFIX)nm $@ | $(PYTHON) tools/symbols.py && \
    $(TOOLPREFIX)readelf --debug-dump=frames-interp $@ | $(PYTHON) tools/unwind.py; }
line_table      = TOOLPREFIX=$(TOOLPREFIX) $(PYTHON) tools/lines.py
link_with_table = cat $@-symbols.s $@-lines.s | \
    $(XCC) $(KERNEL_CFLAGS) -x assembler -c - -o $@-symbols.o && \
    $(TOOLPREFIX)ld $(KERNEL_LDFLAGS) $(filter %.o,$^) $@-symbols.o -o $@

$(B)/kernel $(B)/kernel-test: $(KERNEL_SCRIPT) $(B)/kernel-sources \
    $(patsubst %,tools/%.py,symbols unwind lines code_map)
	$(call announce,LD)
	for tool in symbols unwind; do $(PYTHON) tools/$$tool.py < /dev/null; done > $@-symbols.s
	$(line_table) > $@-lines.s
	$(link_with_table)
	$(symbol_table) > $@-symbols.s
	$(line_table) $@ $(BUILD) > $@-lines.s
	$(link_with_table)
	$(symbol_table) | cmp -s - $@-symbols.s || \
	    { echo '$@: the symbol table moved a function; see $(KERNEL_SCRIPT)' >&2; exit 1; }

-include $(KERNEL_OBJECTS:.o=.d) $(KERNEL_TEST_OBJECTS:.o=.d)
