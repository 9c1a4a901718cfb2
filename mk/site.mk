# The book's citations of the source, and the site.

.PHONY: book site

book:
	PYTHONPATH=tools $(HOLD_CTRL_C) $(PYTHON) -m book refresh

site: need-site demos
	PYTHONPATH=tools $(HOLD_CTRL_C) $(call python_with,mkdocs) -m book site $(OUT)/demos $(OUT)/site
