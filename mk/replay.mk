# Recordings that play in a browser. docs/replay.md describes them.

.PHONY: replay demos replay-bench

# The demonstrations ship in the guest's /demos.
$(foreach source,$(wildcard user/demos/*.c),\
    $(call user_program,$(source:user/%.c=$(ROOT)/%),$(source) user/demos/common))

REPLAY_SETTINGS = $(foreach name,REPLAY PERFETTO EVENTS,\
                      $(if $(value $(name)),$(call quote,$(name)=$(value $(name)))))
unexport REPLAY PERFETTO EVENTS

replay: export OCTAVO_CMD := $(value CMD)
replay: built
	$(LAUNCHER) replay $(SETTINGS) $(REPLAY_SETTINGS) -- "$$OCTAVO_CMD"

demos: built
	PYTHONPATH=tools $(HOLD_CTRL_C) $(PYTHON) -m replay.demos $(OUT)/demos $(SETTINGS)

replay-bench: built need-browser
	PYTHONPATH=tools $(HOLD_CTRL_C) $(call python_with,selenium) -m replay.bench $(SETTINGS)
