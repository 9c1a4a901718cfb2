# libFuzzer targets for the host. $(HOSTB)/fuzz/NAME is made of tests/fuzz/NAME.c and the sources
# that are listed as its prerequisites. Tests in tests/system give each its seeds and run it.

FUZZCC      ?= $(or $(call first_installed,clang-14 clang),clang)
FUZZ_CFLAGS := -std=gnu17 -O1 -g -I kernel -DDEBUG=1 -Wall -Wextra -Wno-unused-parameter $(WERROR) \
               -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all

$(HOSTB)/fuzz/%: tests/fuzz/%.c $(wildcard kernel/*/*.h) $(HOSTB)/flags
	$(call announce,HOSTCC)
	mkdir -p $(@D)
	$(FUZZCC) $(FUZZ_CFLAGS) $(filter %.c,$^) -o $@

$(HOSTB)/fuzz/devicetree: kernel/base/devicetree.c kernel/base/machine_parse.c
$(HOSTB)/fuzz/elf: kernel/exec/elf.c
$(HOSTB)/fuzz/lz: kernel/lib/extra/lz.c kernel/lib/extra/lz.h
