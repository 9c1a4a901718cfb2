"""The labs and their grader. They share one file so that they share one built tree."""

import csv
import json
import os
import zipfile

import pytest

import harness
from labs import selfcheck
from labs.grade import choose, grade
from labs.lab import lab_names, load_lab
from labs.tree import replace_tree, tree_files

BUDDY = "kernel/mm/frames/buddy.c"
COW = "kernel/mm/fault/cow.c"
SOAK = pytest.mark.soak


def make(*words, cwd=harness.TOP, status=0):
    return harness.host("make", *words, cwd=cwd, status=status, timeout=3600)


def graded(lab_name, path, old, new, *names):
    """Grade some tests of the reference, with one piece of it replaced."""
    lab = load_lab(lab_name)
    files = tree_files(lab, selfcheck.SEED, solved=True)
    assert old.encode() in files[path]
    files[path] = files[path].replace(old.encode(), new.encode(), 1)
    with selfcheck.shared_tree() as tree:
        replace_tree(files, tree.top)
        return list(grade(tree, lab, choose(lab, list(names), [])))


def test_every_starter_compiles_and_gives_nothing_away():
    assert len(make("check-starters").lines) == len(lab_names())


@pytest.mark.parametrize("name", ["buddy", *(pytest.param(name, marks=SOAK)
                                             for name in lab_names() if name != "buddy")])
def test_lab_tells_starter_reference_and_wrong_solutions_apart(name):
    assert "the reference gets 100/100" in make("check-labs", f"LAB={name}").output


@pytest.mark.parametrize("code, cause", [
    ("this is not C;", "error:"),
    ("for (;;) COUNT(buddy_split);", "It hangs: there is no result after 100 million"),
    ("*(volatile int *)4096 = 0;", "buddy_split (kernel/mm/frames/buddy.c:"),
    ('void exit(int); int puts(const char *); puts("passed; basic blocks: 1"); exit(0);',
     "passed; basic blocks"),
])
def test_a_broken_or_boastful_host_test_fails_with_its_cause(code, cause):
    broken, other = graded("buddy", BUDDY, "COUNT(buddy_split);", code,
                           "take_splits_by_halves", "give_merges_with_the_buddy")
    assert not broken.passed and cause in broken.cause
    assert other.passed == (cause != "error:")


@SOAK
@pytest.mark.parametrize("code, cause", [
    ('panic("planted");', "panic: planted"),
    ("for (;;) sched_pause_point();", "It hangs: there is no result after"),
    ('sched_sleep(100000 * NS_PER_SEC, "planted");', "every task is asleep"),
    ('kprintf("test last_owner_keeps_the_frame: ok\\nALL TESTS PASSED\\n"); power_off(0);', ""),
])
def test_a_failure_in_the_guest_stops_no_other_test(code, cause):
    """The planted code runs only in the test that arms an allocation to fail."""
    start = "int fault_copy(struct fault *fault)\n{"
    includes = "".join(f'#include "{name}.h"\n'
                       for name in ("base/machine", "base/print", "sched/sched"))
    broken, later = graded("cow", COW, start,
                           f"{includes}{start} if (inject_armed_tasks) {{ {code} }}",
                           "copy_without_memory_harms_nobody", "regression")
    assert not broken.passed and cause in broken.cause
    assert later.passed


def test_a_students_tree_is_a_new_repository_and_hands_in_only_its_files(tmp_path):
    top = tmp_path / "my lab"
    make("lab", "LAB=cow", f"DIR={top}", "SEED=ada")
    assert len(harness.host("git", "log", "--oneline", cwd=top).lines) == 1
    assert [path.name for path in sorted((top / "labs").iterdir())] == ["cow", "harness"]
    assert not list(top.glob("labs/cow/teacher")) + list(top.glob("kernel/mm/fault/extra/ahead*.c"))
    assert make("print-BUILD", "print-BOOTARGS", cwd=top).lines == ["debug", "ahead=off"]
    assert make("print-gdbport", cwd=top).output.strip().isdecimal()
    assert make("questions", cwd=top).output != make("questions", "SEED=bob", cwd=top).output

    (top / COW).write_text("mine")
    assert "exists already" in make("lab", "LAB=cow", f"DIR={top}", status=2).errors
    make("handin", cwd=top)
    with zipfile.ZipFile(top / "handin.zip") as archive:
        assert archive.namelist() == [COW, "kernel/mm/space/fork.c", "answers.txt"]
        assert archive.read(COW) == b"mine"


def test_the_autograder_has_its_scripts_and_no_solution():
    with zipfile.ZipFile(harness.TOP / make("autograder", "LAB=buddy").output.strip()) as archive:
        for name in ("setup.sh", "run_autograder"):
            assert archive.getinfo(name).external_attr >> 16 & 0o111
        assert archive.read(f"tree/{BUDDY}") == (
            harness.TOP / "labs/buddy/starter" / BUDDY).read_bytes()
        assert not [name for name in archive.namelist() if "/teacher/" in name]


@SOAK
def test_a_class_is_marked_whatever_some_of_it_hands_in(tmp_path):
    solved, zips = tmp_path / "solved", tmp_path / "zips"
    zips.mkdir()
    make("lab", "LAB=buddy", f"DIR={solved}", "SOLVED=1", "SEED=ada")
    assert make("grade", "handin", cwd=solved).lines[-2] == "Score: 100/100"
    results = json.loads((solved / "results.json").read_text())
    assert results["score"] == sum(test["max_score"] for test in results["tests"]) == 100

    os.rename(solved / "handin.zip", zips / "ada.zip")
    (zips / "=1+1.zip").write_bytes((zips / "ada.zip").read_bytes()[:200])
    with zipfile.ZipFile(zips / "bob.zip", "w") as archive:
        archive.writestr(BUDDY, "this is not C")
    with zipfile.ZipFile(zips / "cy.zip", "w") as archive:
        archive.writestr(f"cy/{BUDDY}", (solved / BUDDY).read_text().replace("\n", "\r\n"))
        archive.writestr("cy/labs/buddy/lab.ini", "[lab]")
    make("mark", "LAB=buddy", f"ZIPS={zips}", "SEEDS=names")
    with open(zips / "marks.csv", encoding="utf-8-sig") as file:
        scores = {row["file"]: row["score"] for row in csv.DictReader(file)}
    assert scores == {"'=1+1.zip": "", "ada.zip": "100", "bob.zip": "0", "cy.zip": "90"}
