"""vmbench runs, and `make bench` reports what it is given. Nothing here depends on speed."""

import xml.etree.ElementTree as ElementTree

import pytest

from bench import guest, report, speed
from bench.guest import Cost, Row, parse_costs, parse_rows
from bench.profiler import count_last_round
from bench.section import Section, splice
from harness import make
from launcher.errors import Failure
from launcher.settings import read_settings


def test_every_row_runs_and_leaves_nothing_behind(run):
    rows = parse_rows(run("vmbench -l").output)
    assert [row.name for row in rows if row.group == "main"] == list(speed.AIMS)
    small = " ".join(f"{row.name}=40" for row in rows)
    output = run(f"vmbench -r 1 {small} && vmbench -r 2 -p 3 heap=2048 && vmcheck && ls /tmp",
                 cpus=2).output
    *costs, together = parse_costs(output)
    assert [(cost.name, cost.size) for cost in costs] == [(row.name, 40) for row in rows]
    assert all(cost.operations > 0 for cost in costs)
    assert together.operations == 3 * 2048
    assert "vmbench." not in output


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


def result(name, instructions, time):
    return speed.Result(Row(name, "main", "a < b"), speed.Pair(*instructions), speed.Pair(*time))


def test_ratios_means_and_misses():
    section = speed.tabulate([result("null", (150, 300), (2000, 1000)),
                              result("heap", (900, 7200), (1000, 2000))], with_aims=True)
    assert [row[2:] for row in section.rows] == [
        ["120", "**150**", "300", "2.00", "2.00", "1.00", "**0.50**"],
        ["900", "900", "7,200", "8.00", "1.00", "2.00", "2.00"],
        ["", "", "", "4.00", "", "", "**1.00**"]]
    assert section.misses == ["`null` is 25.0% over its aim",
                              "`null` is not ahead of Linux in wall time",
                              "the mean for wall time is under 2"]
    labels = {element.text for element in ElementTree.fromstring(section.chart)}
    assert {"null", "heap", "0.50", "8.00", "geometric mean"} <= labels


def test_the_kernels_take_turns_and_the_best_time_counts(monkeypatch):
    times = [("Octavo", 50_000), ("Linux", 31_250), ("Octavo", 15_625), ("Linux", 90_000)]

    def vmbench(kernel, settings, rows, options):
        name, time = times.pop(0)
        assert (kernel.name, settings.memory, rows) == (name, 64 << 20, ["swap"])
        return [Cost("swap", 1, 1, time, time)]

    monkeypatch.setattr(guest, "vmbench", vmbench)
    assert speed.swap(read_settings({"CPUS": "2"})).rows == [["2", "250.0", "125.0", "2.00", "2"]]


def test_a_report_changes_only_the_parts_that_ran(tmp_path, monkeypatch):
    section = Section(["Harts", "Ratio"], rows=[["1", "7.77"]], chart="<svg/>")
    monkeypatch.setitem(report.PARTS, "swap", lambda settings: section)
    report.write_report(read_settings({}), tmp_path, ["swap"])
    before, after = report.PAGE.read_text(), (tmp_path / "performance.md").read_text()
    assert "| 1     |  7.77 |\n" in after
    assert (tmp_path / "performance-swap.svg").read_text() == "<svg/>"
    assert len({splice(splice(page, "swap", ""), "host", "") for page in (before, after)}) == 1
    with pytest.raises(Failure, match="there is no part 'swop'"):
        report.write_report(read_settings({}), tmp_path, ["swop"])


@pytest.mark.parametrize("name", report.PARTS)
def test_the_manual_has_a_place_for_each_part(name):
    assert "\nnew figures\n" in splice(report.PAGE.read_text(), name, "new figures")
