# The package: a folder that boots with only QEMU and Python. tools/launcher/layout.py reads it.

.PHONY: dist package

VERSION := $(strip $(shell cat VERSION))
PACKAGE := $(OUT)/octavo-$(VERSION)

dist:
	$(LOCKED) $(MAKE) $(JOBS) BUILD=debug $(OUT)/debug/kernel
	$(LOCKED) $(MAKE) $(JOBS) BUILD=release package

# root/ and source/ are for GDB, and the maps for the report after TIMEOUT. mkfs serves FILES and
# fsck, on computers like this one.
package: all
	rm -rf $(PACKAGE)
	mkdir -p $(PACKAGE)/source $(PACKAGE)/tools
	cp -R LICENSE README.md docs gdbinit tools/octavo tools/launcher tools/replay $(PACKAGE)
	cp -R $(B)/kernel $(ROOT) $(HOSTB)/mkfs $(PACKAGE)
	cp $(OUT)/debug/kernel $(PACKAGE)/kernel-debug
	for name in kernel kernel-debug; do TOOLPREFIX=$(call quote,$(TOOLPREFIX)) \
	    $(PYTHON) tools/code_map.py $(PACKAGE)/$$name > $(PACKAGE)/$$name.map || exit; done
	cp -R kernel user $(PACKAGE)/source
	$(if $(wildcard tools/gdb*),cp -R $(wildcard tools/gdb*) $(PACKAGE)/tools)
	$(HOSTB)/mkfs create $(PACKAGE)/fresh.img $(ROOT) >&2
	tar -czf $(PACKAGE).tar.gz --exclude __pycache__ -C $(OUT) $(notdir $(PACKAGE))
	rm -rf $(PACKAGE)
	echo $(PACKAGE).tar.gz
