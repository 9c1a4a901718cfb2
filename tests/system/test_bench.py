"""vmbench runs, and `make bench` reports what it is given. Nothing here depends on speed."""

import itertools
import re
import xml.etree.ElementTree as ElementTree

import pytest

from bench import idle, paths, report, speed, times, zswap
from bench.guest import Cost, Row, parse_costs, parse_rows
from bench.profiler import count_last_round
from bench.section import Section, splice
from harness import TOP, make
from launcher.errors import Failure
from launcher.settings import read_settings


def test_every_row_runs_and_leaves_nothing_behind(run):
    rows = parse_rows(run("vmbench -l").output)
    assert len([row for row in rows if row.group == "main"]) == 12
    small = " ".join(f"{row.name}=40" for row in rows)
    output = run(f"vmbench -m -r 1 {small} && vmbench -r 2 -p 3 heap=2048 && vmcheck && ls /tmp",
                 cpus=2).output
    *costs, together = parse_costs(output)
    assert [(cost.name, cost.size) for cost in costs] == [(row.name, 40) for row in rows]
    assert all(cost.operations > 0 for cost in costs)
    assert together.operations == 3 * 2048
    assert "vmbench." not in output


def test_every_glibc_row_runs_and_is_weighed(run):
    make("glibcbench")
    files = TOP / "build/glibcbench"
    rows = parse_rows(run("glibcbench -l", files=files).output)
    small = " ".join(f"{row.name}=40" for row in rows)
    output = run(f"glibcbench -m -r 1 {small} libc-stack=1024 && vmcheck", files=files).output
    *costs, stack = parse_costs(output)
    assert len(rows) == 10 and [cost.name for cost in costs] == [row.name for row in rows]
    assert all(cost.operations > 0 and cost.kib > 0 for cost in costs)
    assert 1024 < stack.kib < 2048  # The child's memory counts, and code does not.


def test_memory_is_measured_at_its_peak_in_a_round_that_is_not_counted(run):
    output = run("vmbench -m -r 2 heap=1024 && vmbench -r 2 heap=1024").output
    weighed, plain = parse_costs(output)
    assert 4096 < weighed.kib < 4096 + 512 and plain.kib == 0
    assert weighed.operations == plain.operations == 1024


@pytest.mark.parametrize("arguments, status, message", [
    ("nonesuch", 2, "there is no row 'nonesuch'"),
    ("heap=0", 2, "'0' is not a number from 1"),
    ("-r", 2, "usage: vmbench"),
    ("-p 2 sparse=300", 1, "sparse failed"),
])
def test_vmbench_says_what_is_wrong(shell, arguments, status, message):
    output = shell.run(f"vmbench {arguments}; echo status $?")
    assert message in output and f"status {status}" in output


def test_the_kernel_times_its_allocators(run):
    output = run("vmcheck", kernel="kernel-test", bootargs="action=time_allocators").output
    assert [(cost.name, cost.size) for cost in parse_costs(output)] == [
        ("pages", 1), ("pages", 1024), ("objects", 1), ("objects", 1024)]


def test_the_profiler_names_the_function_that_a_row_calls():
    output = make("profile", "ROWS=null=100").output
    assert "sys_getppid" in output and "sys_execve" not in output


def test_the_profiler_counts_only_the_last_round():
    def block(pc, name):
        return f"Trace 0: 0x7f{pc} [0/{pc}/0/0] {name}\n"

    def translation(pc, name, length):
        return f"IN: {name}\n" + f"0x{pc}:  0001  nop\n" * length + block(pc, name)

    clock, work = block("10", "sys_clock_gettime"), block("20", "work")
    log = (translation("10", "sys_clock_gettime", 2) + translation("20", "work", 5) + work
           + clock + work * 4 + "Stopped execution of TB chain before 0x7f20\n" + clock + work)
    assert count_last_round(log.encode().splitlines(keepends=True)) == {
        "sys_clock_gettime": 2, "work": 15}


def test_paths_lists_each_operation_from_its_entry():
    output = make("paths", "LIST=all").output
    for operation in paths.OPERATIONS:
        listing = output.split(operation.text.replace("`", "") + "\n")[1].split("\n\n")[0]
        files = [line.split() for line in listing.splitlines()]
        assert files[0][1] == operation.entry
        functions = sum(len(words) - 1 for words in files)
        assert re.search(rf"^\| {operation.name} .* {functions} \| +{len(files)} \|$", output, re.M)
    assert "fault_anon" in output and "fault_copy" in output and "spin_lock" not in output


def test_a_path_leaves_out_the_library_and_all_that_a_check_calls():
    names = {"caller": "sys/a.c", "entry": "mm/a.c", "tree": "lib/tree.c", "callback": "mm/b.c",
             "check": "check/c.c", "helper": "mm/b.c", "after": "sys/a.c"}
    functions = {name: paths.Function(name, f"kernel/{file}", 0) for name, file in names.items()}
    script = ("+caller +entry +tree +callback tree entry +check +helper check entry caller "
              "+after caller +entry +helper tree helper entry caller")
    steps = [(functions[word.lstrip("+")], word[0] == "+") for word in script.split()]
    assert [[function.name for function in trail] for trail in paths.trails(steps, "entry")] == [
        ["entry", "callback"], ["entry", "helper"]]


def result(name, *costs):
    return speed.Result(Row(name, "main", "a < b"),
                        *(Cost(name, 1, 1, mean, mean, kib) for mean, kib in costs))


def test_linux_gets_its_better_setting_in_each_row():
    section = speed.tabulate([[result("null", (600, 1), (300, 2), (900, 3))],
                              [result("heap", (900, 4), (28800, 5), (7200, 6000))]])
    assert [row[2:] for row in section.rows] == [
        ["600", "300", "900", "**0.50**", "1", "2"],
        ["", "", "", "0.50", "", ""],
        ["900", "28,800", "7,200", "8.00", "4", "6,000"],
        ["", "", "", "8.00", "", ""],
        ["", "", "", "2.00", "", ""]]
    assert section.markdown().endswith("Octavo is not ahead in `null`.")
    labels = {element.text for element in ElementTree.fromstring(section.chart)}
    assert {"null", "heap", "0.50", "8.00", "32.00", "2.00", "4.00", "geometric mean"} <= labels


def test_a_round_in_which_the_clock_jumped_is_left_out():
    assert speed.without_jump(Cost("write", 1, 1, 30_000_000, 25_000)).mean == 25_000
    assert speed.without_jump(Cost("write", 1, 1, 40_000, 25_000)).mean == 40_000


def test_the_kernels_take_turns_and_the_best_time_counts(monkeypatch):
    turns = [50_000, 40_000, 31_250, 15_625, 90_000, 60_000]
    order = []

    def vmbench(kernel, settings, rows, options):
        assert (settings.memory, rows) == (64 << 20, ["swap"])
        order.append(kernel)
        time = turns.pop(0)
        return [Cost("swap", 1, 1, time, time)]

    monkeypatch.setattr(times, "vmbench", vmbench)
    assert times.swap(read_settings({"CPUS": "2"})).rows == [["2", "250.0", "125.0", "2.00"]]
    assert order == [*times.KERNELS] * 2


def test_zswap_gives_linux_its_best_setting_for_speed_and_for_compression(monkeypatch):
    def output(kernel, settings, line):
        assert "zswap=on" in settings.bootargs
        time, pool = ((15625, 4000) if kernel.name == "Octavo" else
                      (31250, 6000) if "lz4" in kernel.bootargs else (62500, 3000))
        stored = 12000 if "records" in line else 100
        return f"Zswap: {pool} kB\nZswapped: {stored} kB\nrow size 1 ops 1 mean 1 best {time}\n"

    monkeypatch.setattr(zswap.Kernel, "output", output)
    assert zswap.zswap(read_settings({})).rows == [
        ["`swap-records`", "250.0", "125.0", "2.00", "3.00", "4.00"],
        ["`swap-noise`", "250.0", "125.0", "2.00", "none", "none"]]


def pretend_load(monkeypatch, before, during):
    """Have other work use these numbers of cores, before and during each measurement."""
    loads = [before] if before else [before, during]  # Nothing is measured on a busy host.
    samples = itertools.cycle(idle.Sample(now, now * load) for load in loads for now in (0, 9))
    monkeypatch.setattr(idle, "sample", lambda: next(samples))
    monkeypatch.setattr(idle, "WATCH_SECONDS", 0)


@pytest.fixture
def canned_parts(monkeypatch):
    section = Section(["Harts", "Ratio"], rows=[["1", "7.77"]], chart="<svg/>")
    for parts in (report.COUNTED, report.TIMED):
        for name in parts:
            monkeypatch.setitem(parts, name, lambda settings: section)
    monkeypatch.setattr(times, "means", lambda settings: section)


def test_idle_and_waiting_time_are_not_load():
    assert idle.busy_ticks("cpu  1 2 4 1000 2000 8 16 32 0 0\ncpu0 1 2") == 63


@pytest.mark.parametrize("before, during, when", [(1, 0, "just now"), (0, 1, "during")])
def test_a_busy_host_gives_no_wall_times(tmp_path, monkeypatch, canned_parts, capsys,
                                         before, during, when):
    pretend_load(monkeypatch, before, during)
    with pytest.raises(Failure, match=f"idle host, and other work used 1.0 cores {when}"):
        report.write_report(read_settings({}), tmp_path, ["swap"])
    report.write_report(read_settings({}), tmp_path, [])
    assert (tmp_path / "performance.md").read_text().count("|  7.77 |") == len(report.COUNTED)
    assert capsys.readouterr().err.count("is left out") == len(report.TIMED)


@pytest.mark.parametrize("version, word, places", [
    ((10, 0), "swap", ["swap"]),
    ((10, 0), "wall", ["wall"]),
    ((7, 2), "wall", ["wall-older"]),
    ((7, 2), "counts", list(report.COUNTED)),
])
def test_a_report_changes_only_the_parts_that_ran(tmp_path, monkeypatch, canned_parts,
                                                  version, word, places):
    pretend_load(monkeypatch, 0, 0)
    monkeypatch.setattr(report, "check_qemu", lambda program: version)
    report.write_report(read_settings({}), tmp_path, [word])
    before, after = report.PAGE.read_text(), (tmp_path / "performance.md").read_text()
    assert after.count(f"|  7.77 |\n\nMeasured under QEMU {version[0]}.") == len(places)
    for place in places:
        assert (tmp_path / f"performance-{place}.svg").read_text() == "<svg/>"
        before, after = splice(before, place, ""), splice(after, place, "")
    assert before == after


def test_an_unknown_part_is_refused(tmp_path):
    with pytest.raises(Failure, match="there is no part 'swop'"):
        report.write_report(read_settings({}), tmp_path, ["swop"])


@pytest.mark.parametrize("name", [*report.PARTS, report.OLDER_WALL])
def test_the_manual_has_a_place_for_each_part(name):
    assert "\nnew figures\n" in splice(report.PAGE.read_text(), name, "new figures")
