# Ordinary Linux programs, for the tests. They are not in the guest's /:
# `make glibc-tests`, then `make run FILES=build/glibc CMD=threads-static`.

.PHONY: glibc-tests

GLIBC_ROOT    := $(OUT)/glibc
GLIBC_PREFIX  ?= riscv64-linux-gnu-
GLIBC_OPTIONS := -O2 -D_GNU_SOURCE -frounding-math -fasynchronous-unwind-tables \
                 -Wall -Wextra -Wno-unused-parameter $(WERROR)

GLIBC_PROGRAMS := calls exceptions heap maths signals spawn streams terminal threads

glibc-tests: $(foreach name,$(GLIBC_PROGRAMS),$(GLIBC_ROOT)/$(name)-static) \
             $(foreach name,$(GLIBC_PROGRAMS) frames plugins,$(GLIBC_ROOT)/$(name)-dynamic) \
             $(GLIBC_ROOT)/lib/libcounter.so

# $(call glibc_link,FLAGS)
define glibc_link
$(call announce,LD)
mkdir -p $(@D)
$(GLIBC_PREFIX)$(if $(filter %.cc,$<),g++ -fnon-call-exceptions,gcc) $(GLIBC_OPTIONS) \
    $(1) $< -lm -o $@
endef

glibc_source = $(wildcard tests/guest/glibc/$(1).c*) tests/guest/glibc/check.h mk/glibc.mk

$(foreach name,$(GLIBC_PROGRAMS) frames plugins,$(eval \
    $(GLIBC_ROOT)/$(name)-static $(GLIBC_ROOT)/$(name)-dynamic: $(call glibc_source,$(name))))

$(GLIBC_ROOT)/%-static:
	$(call glibc_link,-static)

$(GLIBC_ROOT)/%-dynamic:
	$(call glibc_link)

$(GLIBC_ROOT)/lib/libcounter.so: $(call glibc_source,libcounter)
	$(call glibc_link,-shared -fPIC)
