"""Who gets the hart, and how soon. The figures are instructions, or shares in percent.

The debug build takes ten times the instructions, so a limit on the kernel's work names its build.
"""

import pytest

from harness import TOP

COUNTED = {"cpus": 1, "qemuextra": "-icount shift=0,sleep=off",
           "progs": TOP / "tests/system/programs/scheduling"}
MILLION = 1_000_000


def figures(run, mode, **variables):
    lines = run(f"turns {mode}", **{**COUNTED, **variables}).lines
    return {name: int(number) for name, number in map(str.split, lines)}


def test_a_busy_process_keeps_its_share_whatever_its_rival_does(run):
    share = figures(run, "shares")
    assert 45 <= share["napper"] <= 55 and 45 <= share["long_sleeper"] <= 55, share
    assert share["fork_chain"] >= 20, share


def test_a_busy_process_hardly_slows_a_pipe_round_trip(run):
    trip = figures(run, "trips")
    assert trip["beside"] < 2 * trip["alone"], trip


def test_a_sleeper_wakes_on_time_beside_400_busy_processes(run):
    late = figures(run, "crowd")
    assert late["first_round"] < 500 * MILLION and late["later"] < 5 * MILLION, late


@pytest.mark.soak
def test_a_sleeper_wakes_on_time_beside_400_swapping_processes(run):
    late = figures(run, "swapping", mem="64M", build="release", timeout=900)
    assert late["later"] < 50 * MILLION, late


def test_no_long_call_keeps_a_sleeper_waiting_for_much_over_a_time_slice(run):
    delays = figures(run, "calls", build="release")
    assert len(delays) == 10 and max(delays.values()) < 6 * MILLION, delays


def test_ps_shows_the_time_that_each_process_has_run(run):
    lines = run("turns spin & sleep 1; ps; kill $!", **COUNTED).lines
    header, *rows = (line.split() for line in lines if len(line.split()) > 8)
    seconds = {row[7]: float(row[-1]) for row in rows}
    assert header[-1] == "TIME" and seconds["turns"] == 0.12 and seconds["init"] == 0, lines


def test_ctrl_c_ends_a_fork_bomb(boot):
    machine = boot(**COUNTED)
    machine.send("turns bomb\r")
    machine.expect("full")
    machine.send("\x03")
    machine.prompt()
    assert machine.run("echo $?") == "130\n"
