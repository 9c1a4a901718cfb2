# The extras, by name. CORE=1 leaves out all but those that EXTRAS names, and links
# kernel/mm/standins.c in their place. /proc/extras lists those that a kernel has.

EXTRA_magazines  := mm/slab/extra/magazine.c
EXTRA_vmalloc    := mm/mmu/extra/vmalloc.c
EXTRA_inject     := mm/probe/extra/inject.c
EXTRA_trace      := inspect/trace.c record/%
EXTRA_tables     := procfs/extra/tables.c
EXTRA_linux      := sys/linux/% mm/fault/extra/peak.c exec/extra/stack.c
EXTRA_reclaim    := $(addprefix mm/pages/extra/,family.c lru.c policy.c shmemswap.c swap.c) \
    $(addprefix mm/reclaim/,budget.c evict.c pressure.c ptes.c reclaim.c) \
    mm/fault/extra/populate.c mm/fault/extra/swapin.c dev/extra/swapdisk.c proc/extra/oom.c \
    proc/extra/thrash.c sys/extra/mlock.c

# These need reclaim: its knowledge of where each page is mapped, or its swap.
ZEROING          := arch/extra/zero.S mm/frames/extra/zero.c
EXTRA_ahead      := mm/frames/extra/batch.c mm/pages/extra/batch% mm/pages/extra/readahead.c \
    mm/space/extra/credit.c mm/space/extra/streams.c mm/fault/extra/ahead% $(ZEROING)
EXTRA_compaction := mm/frames/extra/mobility.c mm/reclaim/compact.c
EXTRA_huge       := mm/mmu/extra/hugetable.c mm/pages/extra/hugeunmap.c mm/space/extra/hugefork.c \
    mm/fault/extra/huge.c $(ZEROING)
EXTRA_mremap     := mm/space/extra/mremap.c sys/extra/mremap.c
EXTRA_zswap      := mm/pages/extra/zswap.c lib/extra/lz.c

ALL_EXTRAS := magazines vmalloc inject trace tables linux reclaim ahead compaction huge mremap zswap

ifneq ($(filter-out $(ALL_EXTRAS),$(EXTRAS)),)
$(error EXTRAS may name $(ALL_EXTRAS); not '$(filter-out $(ALL_EXTRAS),$(EXTRAS))')
endif

ifeq ($(CORE),1)
NEED_RECLAIM  := $(filter reclaim ahead compaction huge mremap zswap,$(EXTRAS))
LINKED_EXTRAS := $(sort $(EXTRAS) $(if $(NEED_RECLAIM),reclaim zswap))
LEFT_OUT      := $(filter-out $(foreach name,$(LINKED_EXTRAS),$(EXTRA_$(name))), \
                     $(foreach name,$(ALL_EXTRAS),$(EXTRA_$(name))))
else
LINKED_EXTRAS := $(sort $(ALL_EXTRAS))
LEFT_OUT      := mm/standins.c
endif
