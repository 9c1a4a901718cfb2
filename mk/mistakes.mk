# One-line mistakes, made in a copy of the tree to try the debug build's checkers.

.PHONY: mistakes

# LIST picks mistakes or topics. REPORT=docs refreshes the manual.
mistakes: need-build need-run
	$(foreach name,QEMU QEMUEXTRA,$(name)=$(call quote,$(value $(name)))) PYTHONPATH=tools \
	    exec $(HOLD_CTRL_C) $(PYTHON) -m mistakes $(if $(filter docs,$(REPORT)),--manual) \
	    $(OUT)/mistakes $(LIST)
