# Checking and formatting the sources.

.PHONY: lint lint-format lint-python lint-page lint-build lint-layers lint-tidy format \
        compile_commands.json

# Versions of clang-format disagree in details. The tree follows version 14.
CLANG_FORMAT ?= $(call first_installed,clang-format-14 clang-format)
CLANG_TIDY   ?= $(call first_installed,clang-tidy-14 clang-tidy)

SOURCE_FOLDERS := $(wildcard kernel labs mkfs tests tools user)
C_FILES         = $(shell find $(SOURCE_FOLDERS) -name '*.[ch]' -o -name '*.cc' -o -name '*.cpp')

lint: lint-format lint-python lint-page lint-build lint-layers lint-tidy

lint-format: need-lint
	$(CLANG_FORMAT) --dry-run -Werror $(C_FILES) || { echo '`make format` mends these.' >&2; exit 1; }

lint-python: need-lint
	$(call python_with,flake8) -m flake8 labs tests tools tools/octavo
	$(call python_with,mypy) -m mypy --no-error-summary tools tools/octavo

# The scripts of the recordings and of the site. Debian's eslint finds its modules by itself only
# under Debian's node.
lint-page: need-lint
	tsc --project tools/replay/page
	tsc --project tools/book
	NODE_PATH=/usr/share/nodejs:/usr/lib/nodejs ESLINT_USE_FLAT_CONFIG=false \
	    eslint --format unix --config tools/replay/page/.eslintrc.json tools

# A change of flags rebuilds everything, so unless -Werror is on already this has its own folder.
LINT_OUT = $(OUT)$(if $(WERROR),,/lint)
lint-build:
	for build in release debug; do \
	    $(LOCKED) $(MAKE) $(JOBS) OUT=$(LINT_OUT) BUILD=$$build WERROR=-Werror \
	        compiled || exit; \
	done

# The debug build inlines nothing, so its object files show every call.
lint-layers: lint-build
	$(PYTHON) tools/layers.py --nm $(TOOLPREFIX)nm --objects $(LINT_OUT)/debug/kernel-obj/kernel

lint-tidy: need-lint compile_commands.json
	$(PYTHON) tools/compile_commands.py --list < compile_commands.json | \
	    xargs -n 8 -P $(CORES) $(CLANG_TIDY) --quiet -p . --extra-arg=-fno-caret-diagnostics

format: need-lint
	$(CLANG_FORMAT) -i $(C_FILES)

# For clang-tidy and for editors: the commands that a full debug build would run.
compile_commands.json:
	$(call announce,GEN)
	$(MAKE) --dry-run --always-make V=1 BUILD=debug compiled | \
	    $(PYTHON) tools/compile_commands.py > $@
