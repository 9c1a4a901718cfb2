"""The one-line mistakes of tests/mistakes: that they fit the source, and what is said of them."""

import re

import pytest

import harness
from launcher.errors import Failure
from mistakes.catalogue import TOP, Mistake, read_catalogue
from mistakes.trial import judge

CATALOGUE = read_catalogue()

# A statement that fences, or the instruction itself.
FENCE = re.compile(r'^\s+((tlb_fence\w*|tlb_batch_finish|mmu_fence_\w+|sbi_fence_\w+)\(|'
                   r'(__asm__ volatile\(")?(sfence\.vma|fence\.i)\b)')

# These only empty a full batch early; the fence at the batch's end would cover the same PTEs.
FULL_BATCH = re.compile(r"ARRAY_LEN\(batch->pages\)")

EXAMPLE = Mistake("example", "topic", "what", "kernel/x.c", old="put(page);", cause="leaked",
                  function="second")
SOURCE = "void second(void);\n\nvoid first(void)\n{\n    put(page);\n}\n\n" \
         "void second(void)\n{\n    put(page);\n}\n"
FAILED = "make: *** [mk/run.mk:32: run] Error 255\n"


def test_each_mistake_changes_one_line():
    assert len({mistake.name for mistake in CATALOGUE}) == len(CATALOGUE) >= 40
    for mistake in CATALOGUE:
        source = (TOP / mistake.file).read_text()
        pairs = zip(source.split("\n"), mistake.applied_to(source).split("\n"))
        assert sum(before != after for before, after in pairs) == 1, mistake.name


def test_each_fence_is_taken_out_by_some_mistake():
    removed = {(mistake.file, mistake.line_number((TOP / mistake.file).read_text()))
               for mistake in CATALOGUE if mistake.new in (";", "nop")}
    fences = set()
    for path in set(TOP.glob("kernel/**/*.[chS]")) - set(TOP.glob("kernel/check/**/*")):
        lines = path.read_text().split("\n")
        fences |= {(str(path.relative_to(TOP)), number) for number, line in enumerate(lines)
                   if FENCE.match(line) and not FULL_BATCH.search(lines[number - 1])}
    assert len(fences) >= 40
    missing = [f"{file}:{number + 1}" for file, number in sorted(fences - removed)]
    assert missing == [], "add these to tests/mistakes/fences.ini"


def test_a_mistake_is_made_in_its_own_function_only():
    assert EXAMPLE.applied_to(SOURCE) == SOURCE[:SOURCE.rindex("put")] + ";\n}\n"
    with pytest.raises(Failure, match="0 lines of second"):
        EXAMPLE.applied_to(SOURCE.replace("put(", "drop("))


@pytest.mark.parametrize("output, verdict", [
    ("all is well in second\n", "missed"),
    ("test leaked_by_second: FAILED\n" + FAILED, "caught"),
    ("panic: leaked\n    second_thoughts+0x4\n" + FAILED, "cause"),
    ("panic: leaked\n    second+0x4\n" + FAILED, "place")])
def test_verdicts(output, verdict):
    assert judge(EXAMPLE, output).verdict == verdict


@pytest.mark.soak
def test_no_report_is_worse_than_expected():
    harness.host("make", "mistakes", timeout=4 * 3600)
