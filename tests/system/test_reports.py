"""What a report says of the place, and the watchdog's reports of endless loops."""

import re

import pytest

import harness

BUILDS = ["release", "debug"]


def backtrace(output):
    """Each frame's function, and the text of the source line that it is said to be at."""
    frames = []
    for frame in output.rpartition("backtrace:\n")[2].splitlines():
        match = re.fullmatch(r"    (\w+)\+0x[0-9a-f]+ \((?:.* -> )?(\S+):(\d+)\)", frame)
        assert match, f"expected a function, a file and a line, but saw {frame!r}"
        source = (harness.TOP / match[2]).read_text().splitlines()
        frames.append((match[1], source[int(match[3]) - 1].strip()))
    return frames


def crash(action, build, bootargs="", **variables):
    return harness.run("true", kernel="kernel-test", build=build, status=harness.PANIC_STATUS,
                       bootargs=f"action={action} {bootargs}", **variables).output


@pytest.mark.parametrize("build", BUILDS)
def test_a_fault_is_shown_at_its_line_and_each_caller_at_its_call(build):
    assert backtrace(crash("null_pointer_in_thread", build, cpus=1))[:2] == [
        ("store_inner", "*address = 1;"), ("store_outer", "store_inner((volatile char *)address);")]


def test_inlined_code_is_shown_at_its_own_line_and_at_the_call():
    output = crash("execute_global", "release", cpus=1)
    match = re.search(r"execute_global\+\w+ \((\S+):(\d+) -> \1:(\d+)\)", output)
    assert match, output
    source = (harness.TOP / match[1]).read_text().splitlines()
    assert [source[int(number) - 1].strip() for number in match.groups()[1:]] == [
        "call_as_code(&global);", "((void (*)(void))place)();"]


@pytest.mark.parametrize("cpus, cpu", [(1, "rv64"), (2, "rv64,sstc=off")])
def test_the_watchdog_names_an_endless_loop(cpus, cpu):
    output = crash("endless_loop", "debug", "watchdog_ms=1500", cpus=cpus, qemuextra=f"-cpu {cpu}")
    assert "panic: watchdog: stuck in the kernel for over 1500 ms" in output
    function, line = backtrace(output)[0]
    assert function == "endless_loop" and line in ("for (;;)", "continue;"), output


def test_the_watchdog_is_no_slower_with_much_ram():
    output = crash("endless_loop", "debug", cpus=1, mem="2G")
    assert "panic: watchdog: stuck in the kernel for over 5000 ms" in output


def test_the_watchdog_lets_boot_and_vmcheck_go_through_much_ram():
    harness.run("vmcheck", build="debug", mem="2G", bootargs="watchdog_ms=500")


def test_allocsites_counts_what_each_line_holds():
    def held_for_pipes(line):
        rows = [row.split() for row in harness.run(line, build="debug").lines]
        return sorted((int(count), kind.partition("-")[0]) for count, kind, place, *_ in rows
                      if place.startswith("pipe_create+"))

    assert held_for_pipes("cat /proc/allocsites | cat") == [(1, "kernel"), (1, "kmalloc")]
    assert held_for_pipes("echo | grep x; cat /proc/allocsites") == []


def test_a_loop_that_pauses_gets_one_warning_and_the_machine_goes_on():
    output = harness.run("sleep 6; echo alive", kernel="kernel-test", build="debug", cpus=1,
                         bootargs="action=endless_loop_with_pauses watchdog_ms=1500").output
    assert output.count("watchdog: task culprit") == 1 and output.endswith("alive\n"), output
    assert ("pause_for_ever", "sched_pause_point();") in backtrace(output.removesuffix("alive\n"))


@pytest.mark.soak
def test_filling_and_freeing_much_memory_gets_no_warning():
    output = harness.run("poke pgfault map=400000 fill unmap", build="debug", mem="2G", cpus=1,
                         bootargs="watchdog_ms=1500").output
    assert "watchdog" not in output


def test_the_release_build_has_no_watchdog():
    assert b"watchdog_tick" not in (harness.built("release") / "kernel").read_bytes()
