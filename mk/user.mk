# Guest programs: the library, the loader, everything in user/bin, and the folder named by PROGS.
#
# Other files build theirs with these templates. SOURCES are .c and .S files, or folders of them.
# FLAGS come after the usual ones. LIBRARIES are paths of shared libraries, besides libuser.so.
# An OUTPUT under $(ROOT) joins ROOT_FILES.
#
#   $(call user_program,OUTPUT,SOURCES[,FLAGS[,LIBRARIES]])
#   $(call user_static_program,OUTPUT,SOURCES[,FLAGS])
#   $(call user_library,OUTPUT,SOURCES[,FLAGS[,LIBRARIES]])

USER_release := -O2 -g
USER_debug   := -O0 -g3

# lld 14 cannot relax, and refuses objects that expect it to.
USER_CFLAGS := -march=rv64gc -mabi=lp64d -mcmodel=medany -mno-relax -std=gnu17 -I user/include \
    -ffreestanding -fno-common -fno-pie -fno-stack-protector -fno-asynchronous-unwind-tables \
    -Wall -Wextra -Wno-unused-parameter $(WERROR) $(USER_$(BUILD))

# Loop distribution would turn the loop inside memset into a call of memset.
LIBUSER_CFLAGS := -fPIC -fno-semantic-interposition -fno-tree-loop-distribute-patterns \
    -ffunction-sections -Wmissing-prototypes

# Without floating point, the lazy binder need not save those argument registers.
LOADER_CFLAGS := $(LIBUSER_CFLAGS) -march=rv64imac -mabi=lp64 -include user/ld/hidden.h

# As xv6 builds its programs. More optimisation would delete their deliberate wild accesses.
# The debug build does not optimise them at all, so that GDB sees every variable and function.
# -fhosted -fno-builtin is -ffreestanding, except that a main with no return statement gives 0.
PROGS_CFLAGS := $(if $(filter release,$(BUILD)),-O) -fhosted -fno-builtin \
    -fno-omit-frame-pointer -fno-strict-aliasing -I user/include/user \
    -Wno-extra -Wno-main -Wno-error -Wno-error=implicit-function-declaration \
    -Wno-error=implicit-int -Wno-error=int-conversion -Wno-error=incompatible-pointer-types

# Two segments, on pages of their own: code with read-only data, and writable data.
USER_LDFLAGS := -m elf64lriscv --hash-style=sysv --gc-sections --discard-locals --no-rosegment \
    -z norelro -z separate-loadable-segments -z max-page-size=4096 -z noexecstack
DYNAMIC_LDFLAGS := --dynamic-linker /lib/ld.so --export-dynamic --allow-shlib-undefined --as-needed

LIBUSER        := $(ROOT)/lib/libuser.so
LIBUSER_STATIC := $(B)/libuser.a
LIBGCC         := "$$($(XCC) -march=rv64imafdc -mabi=lp64d -print-libgcc-file-name)"

# Each output has its own folder of objects, since it may have its own flags.
user_sources    = $(foreach path,$(1),$(if $(filter %.c %.S,$(path)),$(path),\
                      $(sort $(wildcard $(path)/*.c $(path)/*.S))))
user_object_dir = $(B)/user-obj/$(patsubst $(B)/%,%,$(1)).objects
user_objects    = $(patsubst %,$(call user_object_dir,$(1))/%.o,$(call user_sources,$(2)))

# $(call user_compile,OUTPUT,SOURCES,FLAGS). Depending on a folder notices a file's removal.
define user_compile
$(call user_objects,$(1),$(2)): $(call user_object_dir,$(1))/%.o: % $(B)/flags
	mkdir -p $$(@D)
	$$(XCC) $$(USER_CFLAGS) $(3) -MMD -MP -c $$< -o $$@
$(1): $(call user_objects,$(1),$(2)) $(addsuffix /.,$(filter-out %.c %.S,$(2)))
ROOT_FILES += $(filter $(ROOT)/%,$(1))
-include $(patsubst %.o,%.d,$(call user_objects,$(1),$(2)))
endef

# $(call user_link,OUTPUT,INPUTS,OPTIONS). The objects come from user_compile.
define user_link
$(1): $(2)
	$$(call announce,LD)
	mkdir -p $$(@D)
	$$(XLD) $$(USER_LDFLAGS) $(3) $$(filter %.o,$$^) $(filter-out %.o,$(2)) $$(LIBGCC) -o $$@
endef

USER_ENTRY := $(call user_objects,$(LIBUSER_STATIC),user/lib/entry.S)

user_program = $(eval $(call user_compile,$(1),$(2),$(3)))$(eval \
    $(call user_link,$(1),$(USER_ENTRY) $(4) $(LIBUSER),$(DYNAMIC_LDFLAGS)))
user_static_program = $(eval $(call user_compile,$(1),$(2),$(3)))$(eval \
    $(call user_link,$(1),$(USER_ENTRY) $(LIBUSER_STATIC),-static))
user_library = $(eval $(call user_compile,$(1),$(2),$(3) -fPIC))$(eval \
    $(call user_link,$(1),$(4) $(LIBUSER),-shared -soname $(notdir $(1))))

# The library, in both forms from the same objects. -Bsymbolic binds its calls to its own
# functions, whatever names a program defines. With -z rodynamic its data is all bss, which the
# loader need not touch.
$(eval $(call user_compile,$(LIBUSER_STATIC),user/lib,$(LIBUSER_CFLAGS)))
LIBUSER_OBJECTS := $(filter-out $(USER_ENTRY),$(call user_objects,$(LIBUSER_STATIC),user/lib))

$(LIBUSER_STATIC):
	$(call announce,AR)
	rm -f $@
	$(TOOLPREFIX)ar rcs $@ $(LIBUSER_OBJECTS)

$(LIBUSER): user/lib/.
$(eval $(call user_link,$(LIBUSER),$(LIBUSER_OBJECTS),\
    -shared -soname libuser.so -Bsymbolic -z defs -z rodynamic))
ROOT_FILES += $(LIBUSER)

# The loader. Nothing relocates it, so it must need no relocation.
LOADER := $(ROOT)/lib/ld.so
$(eval $(call user_compile,$(LOADER),user/ld user/lib/bytes.c user/lib/string.c,$(LOADER_CFLAGS)))

$(LOADER):
	$(call announce,LD)
	mkdir -p $(@D)
	$(XLD) $(USER_LDFLAGS) -shared -soname ld.so -z defs -z rodynamic $(filter %.o,$^) -o $@
	! $(TOOLPREFIX)readelf -r $@ | grep R_RISCV || \
	    { echo '$@: a variable of the loader starts out holding an address' >&2; exit 1; }

# $(call user_folder,FOLDER,TREE,FLAGS,EXCEPT) builds all that a folder holds:
#
#   NAME.c, or NAME/ with a main.c   the program TREE/NAME
#   libNAME/                         the library TREE/lib/libNAME.so; its file `needs`, if it has
#                                    one, names the folder's other libraries that it calls
#
# A program needs just those of the libraries that it calls.
folder_programs  = $(wildcard $(1)/*.c) $(patsubst %/main.c,%,$(wildcard $(1)/*/main.c))
folder_libraries = $(filter-out $(call folder_programs,$(1)),\
                       $(patsubst %/,%,$(sort $(dir $(wildcard $(1)/lib*/*.[cS])))))
program_paths    = $(addprefix $(2)/,$(patsubst %.c,%,$(notdir $(1))))
library_paths    = $(patsubst %,$(2)/lib/%.so,$(patsubst %.so,%,$(notdir $(1))))
library_needs    = $(if $(wildcard $(1)/needs),$(shell tr -d '\r' < $(1)/needs))

user_folder = \
    $(foreach library,$(call folder_libraries,$(1)),\
        $(call user_library,$(call library_paths,$(library),$(2)),$(library),$(3),\
            $(call library_paths,$(call library_needs,$(library)),$(2)))\
        $(eval $(call library_paths,$(library),$(2)): $(wildcard $(library)/needs)))\
    $(foreach program,$(filter-out $(4),$(call folder_programs,$(1))),\
        $(call user_program,$(call program_paths,$(program),$(2)),$(program),$(3),\
            $(call library_paths,$(call folder_libraries,$(1)),$(2))))

# init is static, so that the machine can still say what is wrong when /lib is damaged.
$(call user_folder,user/bin,$(ROOT),,user/bin/init.c)
$(call user_static_program,$(ROOT)/init,user/bin/init.c)

# `make static` links the same programs statically, for comparison, in a tree to give to FILES.
STATIC_FOLDER := $(B)/static-root/static
$(foreach program,$(call folder_programs,user/bin),\
    $(call user_static_program,$(call program_paths,$(program),$(STATIC_FOLDER)),$(program)))
.PHONY: static
static: $(call program_paths,$(call folder_programs,user/bin),$(STATIC_FOLDER))

ROOT_FILES += $(ROOT)/README $(ROOT)/bin/sh
$(ROOT)/README: user/README
$(ROOT)/bin/sh: $(ROOT)/sh
$(ROOT)/README $(ROOT)/bin/sh:
	mkdir -p $(@D)
	cp $< $@

# Each PROGS folder is staged in a tree of its own, so that one run never sees another's programs.
PROGS_ROOT  :=
PROGS_FILES :=
ifneq ($(value PROGS),)

# Make cannot spell a path with a space or the like in it, so such a folder is reached by a link.
PROGS_CD     := CDPATH= cd -- $(call quote,$(value PROGS))
PROGS_STAGE  := $(B)/progs/$(firstword $(shell $(PROGS_CD) 2>/dev/null && pwd -P | cksum))
ifeq ($(notdir $(PROGS_STAGE)),)
$(error PROGS: there is no folder '$(value PROGS)')
endif
PROGS_FOLDER := $(shell path=$$($(PROGS_CD) && pwd -P); link=$(PROGS_STAGE)/source; \
    if printf %s "$$path" | LC_ALL=C grep -q '[^A-Za-z0-9_./+-]'; then \
        mkdir -p $(PROGS_STAGE); test -L $$link || ln -sn "$$path" $$link; echo $$link; \
    else echo $$path; fi)
PROGS_MISNAMED := $(shell $(PROGS_CD) && ls -d -- *.c lib*/*.[cS] */main.c 2>/dev/null | \
    grep -m 1 '[][ :;=%\#$$&|<>()*?,"`\\'"']")
ifneq ($(PROGS_MISNAMED),)
$(error PROGS: make cannot build '$(PROGS_MISNAMED)'; name it without spaces or punctuation)
endif

PROGS_ROOT  := $(PROGS_STAGE)/root
PROGS_FILES := $(call program_paths,$(call folder_programs,$(PROGS_FOLDER)),$(PROGS_ROOT)) \
               $(call library_paths,$(call folder_libraries,$(PROGS_FOLDER)),$(PROGS_ROOT))
$(call user_folder,$(PROGS_FOLDER),$(PROGS_ROOT),$(PROGS_CFLAGS))

# Removes what was built from sources that have since gone.
.PHONY: progs
all: progs
progs: $(PROGS_FILES)
	mkdir -p $(PROGS_ROOT)
	rm -f $(filter-out $(PROGS_FILES) %/lib,$(wildcard $(PROGS_ROOT)/* $(PROGS_ROOT)/lib/*))

endif
