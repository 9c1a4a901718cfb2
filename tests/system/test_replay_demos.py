"""Each demonstration shows what its captions say."""

from collections import Counter

import pytest

import harness
from recordings import demo_parts
from replay.demos import NAMES


def of_kind(kind, part):
    return [step for step in part if step["kind"] == kind]


def counts(kind, parts):
    return [len(of_kind(kind, part)) for part in parts]


def cases(part):
    return [step["details"][0] for step in of_kind("handled", part)]


def test_every_program_in_the_folder_is_listed():
    assert sorted(NAMES) == sorted(path.stem for path in (harness.TOP / "user/demos").glob("*.c"))


def test_a_large_block_is_split_and_merged_again():
    parts = demo_parts("buddy")
    splits, merges = counts("split", parts), counts("merge", parts)
    assert splits[0] >= 7 and splits[1:] == [1, 0, 0, 0]
    assert merges == [0, 0, 0, splits[0] + 1, 0]


def test_per_cpu_lists_refill_reuse_and_drain():
    parts = demo_parts("percpu")
    assert counts("refill", parts)[0] >= 1 and counts("drain", parts)[2] >= 1
    assert ([step["frame"] for step in of_kind("free", parts[1])]
            == [step["frame"] for step in of_kind("alloc", parts[1])] != [])
    assert counts("free", parts)[3] >= 24


def test_slabs_are_freed_only_when_they_are_empty():
    parts = demo_parts("slabs")
    assert counts("slab", parts)[1] >= 4 and counts("release", parts)[2] == 75
    assert counts("free", parts)[2] == 0 and counts("free", parts)[3] >= 1


def test_demand_paging_spends_frames_only_on_stores():
    parts = demo_parts("demand")
    assert [cases(part) for part in parts] == [
        [], ["fault_anon"], ["fault_anon"], ["fault_zero"] * 4, ["fault_copy"], []]
    assert counts("table", parts) == [0, 2, 0, 0, 0, 0]
    assert counts("alloc", parts)[1:] == [3, 1, 0, 1, 0]


def test_the_child_copies_and_the_parent_reuses():
    parts = demo_parts("cow")
    (copy,), (reuse,) = of_kind("handled", parts[1]), of_kind("handled", parts[3])
    assert (copy["details"][0], reuse["details"][0]) == ("fault_copy", "fault_reuse")
    assert copy["address"] == reuse["address"] and copy["frame"] != reuse["frame"]


def test_a_new_program_maps_frames_that_the_old_one_had():
    steps = demo_parts("library")[1]
    forked, executed = (step["space"] for step in of_kind("space", steps))
    frames = [{step["frame"] for step in of_kind("map", steps) if step["space"] == space}
              for space in (forked, executed)]
    assert len(frames[0] & frames[1]) >= 4


def test_asids_roll_over_only_when_there_are_too_few():
    parts = demo_parts("asid")
    assert counts("rollover", parts)[0] == 0 and counts("rollover", parts)[1] >= 1
    assert counts("switch", parts)[0] > 0


@pytest.mark.soak
def test_thrashing_makes_nearly_every_access_a_major_fault():
    parts = demo_parts("thrash")
    major = [Counter(step["details"][2] for step in of_kind("handled", part)) for part in parts]
    assert counts("swap_out", parts)[0] == 0 and major[0][1] < 10
    assert major[2][1] > 0.9 * 4 * major[0][0]


@pytest.mark.soak
def test_make_demos_writes_them_all():
    harness.make("demos")
    index = (harness.TOP / "build/demos/index.html").read_text()
    for name in NAMES:
        assert f'href="{name}.html"' in index
        assert (harness.TOP / f"build/demos/{name}.html").exists()
