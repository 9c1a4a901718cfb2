"""alloclab, as a user runs it. tests/host/test_alloclab.c checks the allocators themselves."""

import csv
import re
import shlex
from xml.etree import ElementTree

import pytest

import harness

ALLOCLAB = "build/host/alloclab"
FITS = "first,next,best,worst,quick"
K = 1024

TYPED = """\
alloc A 100K
alloc B 240K
alloc C 64K
alloc D 256K
free B
free A
alloc E 75K
"""

RECORDED = """\
# SEQUENCE HART PID EVENT
# lost 7
1 0 3 free_pages 0x80999 0
2 0 3 split 0x80400 2
3 0 3 alloc_pages 0x80400 1
4 0 3 slab_alloc 0xffffffc080401030 48
5 1 3 fault_anon 0x11000 1
6 1 3 alloc_pages 0x80500 2
7 1 3 alloc_pages 0x80500 0
8 0 3 slab_free 0xffffffc080401030 48
9 0 3 free_pages 0x80400 1
10 0 3 free_pages 0x80500 0
"""


@pytest.fixture(scope="module", autouse=True)
def tool():
    harness.make(ALLOCLAB)


@pytest.fixture
def trace(tmp_path):
    def write(content):
        path = tmp_path / "my trace"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path
    return write


def lab(*arguments, status=0):
    return harness.host(harness.TOP / ALLOCLAB, *arguments, status=status)


def figures(*arguments):
    """Return {row: {column: number or None}}."""
    heading, *rows = csv.reader(lab("--format=csv", *arguments).lines)
    return {label: {name: float(text) if text else None for name, text in zip(heading[1:], row)}
            for label, *row in rows}


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_binary_buddy_wastes_a_quarter_on_uniform_sizes(seed):
    got = figures("--generate=uniform", f"--seed={seed}")
    assert len(got) == 11
    assert got["buddy"]["internal_waste"] == pytest.approx(25, abs=1)
    assert got["lazy"]["internal_waste"] == got["buddy"]["internal_waste"]
    assert got["best"]["internal_waste"] < 1 < got["fibonacci"]["internal_waste"] < 24


def test_each_level_of_the_kernel_earns_its_place():
    pages = figures("--generate=pages")
    assert pages["buddy-pcp"]["locks"] < pages["buddy"]["locks"] / 4
    assert pages["buddy"]["alloc_worst"] < pages["first"]["alloc_worst"] / 4
    small = figures("--generate=small")
    assert small["buddy-slab"]["internal_waste"] < 20 and small["buddy"]["internal_waste"] > 80


def test_a_buddy_exercise_comes_out_as_on_paper(trace):
    arguments = ["--memory=1M", "--only=buddy", trace(TYPED)]
    places = figures("--placements", *arguments)
    assert [row["buddy"] / K for row in places.values()] == [0, 256, 128, 512, 0]
    got = figures(*arguments)["buddy"]
    assert (got["splits"], got["merges"], got["refused"]) == (5, 0, 0)


def test_each_fit_chooses_its_own_hole(trace):
    sizes = {"a": 20, "b": 1, "c": 12, "d": 1, "e": 60, "f": 1, "g": 25}  # 8K are left
    text = "".join(f"alloc {name} {size * K - 16}\n" for name, size in sizes.items())
    text += "free a\nfree c\nfree e\nalloc X 10K\nalloc Y 5K\n"
    places = figures("--placements", "--memory=128K", f"--only={FITS}", trace(text))
    assert places["X 10K"] == {"first": 0, "next": 0, "best": 21 * K, "worst": 34 * K, "quick": 0}
    assert places["Y 5K"]["best"] == 120 * K


def test_next_fit_resumes_where_it_stopped(trace):
    path = trace("alloc a 8K\nalloc b 8K\nfree a\nalloc c 1K\n")
    places = figures("--placements", "--only=first,next", path)
    assert places["c 1K"] == {"first": 0, "next": 16 * K + 32}


def test_the_shares_of_one_request_are_as_by_hand(trace):
    got = figures("--memory=64K", "--probe=32K", "--partitions=12K,20K", trace("alloc A 9K"))
    assert got["buddy"]["internal_waste"] == 43.75
    assert got["buddy"]["external_waste"] == pytest.approx(100 * 16 / 48, abs=0.001)
    for name in "buddy-slab", "fibonacci", "fixed":
        assert got[name]["internal_waste"] == 25
    assert got["fixed"]["overhead"] == pytest.approx(100 * 8 / 64, abs=0.5)
    assert got["first"]["overhead"] == pytest.approx(100 * 32 / (64 * K), abs=0.001)
    assert got["first"]["free_steps"] is None


@pytest.mark.parametrize("memory", ["64K", "1004K", "2G"])
def test_every_byte_is_accounted_for_in_any_size_of_memory(memory):
    assert len(figures("--generate=mixed", "--operations=3000", f"--memory={memory}")) == 11


def test_a_request_that_is_too_large_is_refused_and_may_be_freed(trace):
    got = figures("--memory=1M", trace("alloc A 4G\nfree A\nalloc B 1\n"))
    assert {row["refused"] for row in got.values()} == {1}


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_typed_traces_may_be_untidy(trace, end):
    lines = ["\ufeff# Übung 3", "", "  alloc\tA  9k # note", "alloc B 2MiB", "free A", "alloc A 7B"]
    assert lab("--print-trace", trace(end.join(lines))).lines == [
        "alloc A 9K", "alloc B 2M", "free A", "alloc A 7"]
    assert "my trace:7: " in lab(trace(end.join([*lines, "oops"])), status=2).errors


@pytest.mark.parametrize("line, message", [
    ("alloc B", "expected 'alloc NAME SIZE'"),
    ("free A now", "expected 'free NAME'"),
    ("alloc B 9X", "'9X' is not a size"),
    ("alloc B 0", "'0' is not a size"),
    ("alloc B -1", "'-1' is not a size"),
    ("alloc B 18446744073709551617", "is not a size"),
    ("alloc <B> 1", "'<B>' is not a name"),
    ("alloc A 1", "A is already allocated"),
    ("free B", "B is not allocated"),
    ("malloc B 1", "'malloc' is neither"),
    ("alloc B\0 1", "is not plain text"),
    ("x" * 300, "longer than"),
    ("1 0 3 alloc_pages 0x80400", "expected mmtrace's"),
    ("1 0 3 alloc_pages 0x80400 11", "order 11"),
])
def test_an_error_names_its_line(trace, line, message):
    result = lab(trace(f"alloc A 1\n\n{line}\n"), status=2)
    assert "my trace:3: " in result.errors and message in result.errors and not result.output


def test_a_recording_is_made_to_make_sense(trace):
    result = lab("--print-trace", trace(RECORDED))
    assert result.lines == [
        "alloc object-ffffffc080401030 48", "alloc frame-80500 16K", "free frame-80500",
        "alloc frame-80500 4K", "free object-ffffffc080401030", "free frame-80500"]
    assert "lacks 7 events" in result.errors


def test_a_real_recording_is_replayed(run, trace):
    recording = run("mmtrace -o /tmp/t ls > /dev/null; cat /tmp/t").output
    replayed = lab("--print-trace", trace(recording)).output
    assert replayed.count("alloc object-") == recording.count(" slab_alloc 0x") > 0
    assert 0 < replayed.count("alloc frame-") <= recording.count(" alloc_pages 0x")
    assert figures(trace(recording))["buddy-slab"]["refused"] == 0


def test_a_generated_trace_can_be_saved_and_replayed(trace):
    recipe = ["--generate=mixed", "--operations=2000", "--sizes=100-9K"]
    saved = lab("--print-trace", *recipe).output
    assert figures(trace(saved)) == figures(*recipe) != figures(*recipe, "--seed=2")


@pytest.mark.parametrize("arguments, message", [
    ("", "give one trace file"),
    ("a b", "give one trace file"),
    ("no-such-file", "no-such-file: No such file"),
    ("docs", "docs: Is a directory"),
    ("-", "allocates nothing"),
    ("--bogus", "--help lists"),
    ("--generate=odd", "takes uniform"),
    ("--generate=small --only=buddy,", "no allocator called ''"),
    ("--generate=small --memory=4K", "--memory takes a size from 64K to 2G"),
    ("--generate=small --memory=100001", "multiple of 4K"),
    ("--generate=small --sizes=9K-1K", "--sizes takes a size from 9K"),
    ("--generate=small --partitions=8K,4K", "rising order"),
    ("--generate=small --load=0", "from 1 to 100"),
    ("--generate=small --format=pdf", "table, csv or svg"),
    ("--tlb --memory=1M", "--memory does not go with --tlb"),
])
def test_a_bad_command_line_is_explained(arguments, message):
    assert message in lab(*arguments.split(), status=2).errors


def test_the_plot_and_the_table_show_the_same_figures():
    recipe = ["--generate=mixed", "--operations=2000"]
    cells = [cell for line in lab(*recipe).lines[4:] for cell in line.split()[1:]]
    plot = ElementTree.fromstring(lab(*recipe, "--format=svg").output)
    texts = [text.text for text in plot.findall("{*}text") if len(text.attrib) == 2]
    assert sorted(texts[1:]) == sorted(cells)
    assert len(plot.findall("{*}rect")) == len(cells) == 11 * 11


def test_asids_keep_the_tlb_warm_across_switches():
    got = figures("--tlb")
    # With no ASIDs each turn starts cold, and misses once for each distinct page of its 10.
    assert got["10"]["no_ASIDs"] == pytest.approx(100 - 120 * (1 - (11 / 12) ** 10), abs=0.5)
    assert got["10"]["16-bit_ASIDs"] == pytest.approx(100 * (1 - 48 / 200000), abs=0.001)
    assert got["10000"]["no_ASIDs"] > 99
    alone = figures("--tlb", "--processes=1", "--entries=8", "--pages=16")
    assert alone["10"]["16-bit_ASIDs"] == pytest.approx(50, abs=0.5)


def test_the_commands_of_the_manual_work():
    manual = "".join((harness.TOP / "docs" / page).read_text()
                     for page in ("simulators.md", "book/A-allocators.md"))
    commands = re.findall(rf"^(?:\$ )?{ALLOCLAB} ([^>#\n]*)", manual, re.MULTILINE)
    commands = [command for command in commands if "ls.trace" not in command]
    assert len(commands) >= 5
    for command in commands:
        assert lab(*shlex.split(command)).output


@pytest.mark.parametrize("runs", [20000, pytest.param(2000000, marks=pytest.mark.soak)])
def test_the_parser_survives_fuzzing(tmp_path, runs):
    (tmp_path / "typed").write_text(TYPED)
    (tmp_path / "recorded").write_text(RECORDED)
    fuzzer = "build/host/fuzz/trace"
    harness.make(fuzzer)
    result = harness.host(harness.TOP / fuzzer, f"-runs={runs}", "-seed=1", "-max_len=2048",
                          f"-artifact_prefix={tmp_path}/", tmp_path, timeout=7200)
    assert f"Done {runs} runs" in result.errors
