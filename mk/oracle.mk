# The oracle: Linux 6.12, running Octavo's own programs on the same machine. See tools/oracle.

.PHONY: oracle oracle-run oracle-built

ORACLE_CC     := riscv64-linux-gnu-gcc
ORACLE_CFLAGS := -std=gnu17 -O2 -Wall -Wextra $(WERROR) -static -s
ORACLE         = PYTHONPATH=tools exec $(HOLD_CTRL_C) $(PYTHON) -m oracle

$(B)/oracle-init: tools/oracle/init.c $(B)/flags
	$(call announce,CC)
	$(ORACLE_CC) $(ORACLE_CFLAGS) $< -o $@

oracle-built:
	tools/deps check oracle
	$(LOCKED) $(MAKE) $(JOBS) BUILD=$(BUILD) staged $(B)/oracle-init >&2

oracle: built oracle-built
	$(ORACLE) compare $(SETTINGS) -- "$$OCTAVO_CMD"

oracle-run: oracle-built
	$(ORACLE) run $(SETTINGS) -- "$$OCTAVO_CMD"
