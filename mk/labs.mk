# The teacher's goals. tools/labs does the work, and docs/teaching.md describes them.

LAB_GOALS     := labs lab mark autograder check-labs check-starters bench-labs
LAB_VARIABLES := LAB DIR SOLVED SEED SEEDS ZIPS CSV ONLY V
unexport $(LAB_VARIABLES)

.PHONY: $(LAB_GOALS) grade handin
mark check-labs bench-labs: need-build need-run
$(LAB_GOALS):
	QEMU=$(call quote,$(value QEMU)) PYTHONPATH=tools exec $(HOLD_CTRL_C) $(PYTHON) -m labs $@ \
	    $(foreach name,$(LAB_VARIABLES),$(call quote,$(name)=$(value $(name))))

grade handin:
	echo "make $@ belongs in a student's tree, which \`make lab LAB=name DIR=path\` makes." >&2
	exit 2
