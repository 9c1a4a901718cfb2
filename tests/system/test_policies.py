"""The kernel's replacement policies: in pagelab, in policybench, and as a student adds one."""

import csv
import random
import re
import shutil

import pytest

import harness
from pagelab import PAGELAB, built, faults, figures

POLICY_C = "kernel/mm/pages/extra/policy.c"

STUDENTS = """
static bool never_evicts(struct page *page, bool referenced)
{
    return false;
}

static void marked_arrives(struct page *page)
{
    policy_set_word(page, policy_word(page) + 0xffff);
}

static bool marked_evicts(struct page *page, bool referenced)
{
    return policy_word(page) == 0xffff;
}
"""
STUDENTS_ROWS = '{"never", never_evicts, NULL}, {"lru", marked_evicts, marked_arrives},'


def clock_faults(string, frames):
    """The textbook's clock: a hand goes round the frames, and a page arrives with its bit set."""
    pages, used, hand, count = [None] * frames, [False] * frames, 0, 0
    for page in string:
        if page not in pages:
            while used[hand]:
                used[hand] = False
                hand = (hand + 1) % frames
            pages[hand] = page
            hand = (hand + 1) % frames
            count += 1
        used[pages.index(page)] = True
    return count


def tree_with_new_policies(folder):
    """Copy the sources, and add the book's aging and two odd policies to the kernel's table."""
    built(PAGELAB)
    shutil.copytree(harness.TOP, folder, ignore=shutil.ignore_patterns(".*", "build", "disk.img"))
    shutil.copytree(harness.TOP / "build/host/lab", folder / "build/host/lab")
    shutil.copy2(harness.TOP / "build/host/flags", folder / "build/host")
    manual = (harness.TOP / "docs/book/C-policies.md").read_text()
    functions, row = re.findall(r"```c\n(.*?)```", manual, re.DOTALL)
    source, edits = re.subn(r"(const struct policy policies\[\] = \{.*?)\};",
                            lambda table: f"{functions}{STUDENTS}{table[1]}{row}{STUDENTS_ROWS}}};",
                            (folder / POLICY_C).read_text(), flags=re.DOTALL)
    assert edits == 1
    (folder / POLICY_C).write_text(source)
    return folder


def bench(result):
    """Return the figures of policybench's one workload."""
    heading, row = re.search(r"^(workload .*)\n(.*)", result.output, re.MULTILINE).groups()
    return dict(zip(heading.split()[1:], map(int, row.split()[1:])))


def test_the_kernels_clock_gives_the_textbooks_answers():
    assert faults(3, "2 3 2 1 5 2 4 5 3 2 5 2")["clock"] == 8
    assert faults(3, "7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1")["clock"] == 14


@pytest.mark.parametrize("seed", range(4))
def test_the_kernels_fifo_and_clock_match_their_models(seed):
    string = random.Random(seed).choices(range(20), weights=range(1, 21), k=500)
    for frames, got in figures("replace", *string).items():
        assert got["kernel-fifo"] == got["fifo"]
        assert got["clock"] == clock_faults(string, int(frames))


@pytest.mark.parametrize("frames", [1, 2, 3, 7, 50])
@pytest.mark.parametrize("kind", ["skewed", "uniform"])
def test_no_policy_of_the_kernel_needs_overruling(kind, frames):
    got = figures("replace", f"--generate={kind}", "--references=20000", f"--frames={frames}")
    assert [got[name]["overruled"] for name in ("kernel-fifo", "clock", "twolist")] == [0, 0, 0]
    assert got["lru"]["overruled"] is None


def test_two_lists_keep_a_hot_set_through_scans():
    """As in policybench, the scans grow, and their pages are never used again."""
    string = [page for scan in range(1, 13)
              for page in [*range(16), *range(1000 * scan, 1000 * scan + 5 * scan)]]
    got = faults(40, *string)
    reloads = {name: (got[name] - len(set(string))) / 16 for name in got}
    assert reloads["opt"] == 0 and reloads["twolist"] <= 1
    assert reloads["lru"] == 7 and reloads["clock"] >= 6  # the fifth scan is the first too long


def test_two_lists_let_go_of_a_working_set_that_is_over():
    old = [page for stray in range(100, 200) for page in [*range(10), stray]]
    new = [*range(20, 30)] * 100
    assert faults(16, *old, *new)["twolist"] - faults(16, *old)["twolist"] < 60


def test_a_policy_that_is_added_to_the_kernel_appears_in_pagelab(tmp_path):
    tree = tree_with_new_policies(tmp_path / "octavo")
    harness.make("pagelab", cwd=tree)
    result = harness.host(tree / PAGELAB, "replace", "--generate=skewed", "--frames=30",
                          "--format=csv")
    got = {row["policy"]: (int(row["faults"]), row["overruled"])
           for row in csv.DictReader(result.lines)}
    fifo = got["fifo"][0]
    assert got["never"] == (fifo, str(fifo - 30))
    assert got["kernel-lru"] == (fifo, "0")  # so each page arrived once, with a word of 0
    assert got["opt"][0] < got["aging"][0] < got["clock"][0] and got["aging"][1] == "0"


@pytest.mark.soak
def test_the_manuals_aging_runs_in_the_kernel(tmp_path):
    tree = tree_with_new_policies(tmp_path / "octavo")
    got = {policy: bench(harness.make("run", cwd=tree, cmd="policybench skewed && vmcheck",
                                      mem="16M", cpus=1, bootargs=f"policy={policy}"))
           for policy in ("aging", "fifo")}
    assert got["aging"]["major_faults"] < got["fifo"]["major_faults"]
    assert got["aging"]["overruled"] < got["aging"]["evicted"] / 100


def test_policybench_exposes_a_policy_that_never_evicts(run):
    line, machine = "policybench skewed", {"mem": "16M", "cpus": 1}
    never = run(line, kernel="kernel-test", bootargs="action=policy_never_evicts", **machine)
    assert bench(never)["overruled"] > 0.99 * bench(never)["evicted"] > 1000
    assert "reclaim overruled the policy" in never.output
    clock = run(line, bootargs="policy=clock", **machine)
    assert bench(clock)["overruled"] < 0.01 * bench(clock)["evicted"]
    assert "reclaim overruled the policy" not in clock.output
