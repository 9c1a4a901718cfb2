"""Ordinary Linux programs from tests/guest/glibc, linked statically and with glibc's loader."""

import re

import pytest

import harness

BOTH_WAYS = ["calls", "exceptions", "heap", "maths", "signals", "spawn", "streams", "terminal",
             "threads"]
PROGRAMS = [f"{name}-{linking}" for name in BOTH_WAYS for linking in ("static", "dynamic")]
PROGRAMS += ["plugins-dynamic", "frames-dynamic"]


@pytest.fixture(scope="module")
def files():
    harness.make("glibc-tests")
    return harness.TOP / "build/glibc"


@pytest.fixture(scope="module")
def machine(files):
    with harness.Shell(files=files, cpus=4) as shell:
        yield shell


@pytest.mark.parametrize("program", PROGRAMS)
def test_program_passes_and_leaves_memory_in_order(machine, program):
    output = machine.run(f"{program} && vmcheck")
    assert output.startswith(f"{program}: passed\nvmcheck: 0 problems"), output


@pytest.mark.parametrize("line", [
    "heap-dynamic 48",
    pytest.param("heap-dynamic 96 5 && heap-static 96 5", marks=pytest.mark.soak),
])
def test_malloc_keeps_more_than_the_ram_in_swap(run, files, line):
    output = run(f"{line} && vmcheck && cat /proc/vmstat", files=files, mem="32M", swap="256M",
                 timeout=1800).output
    assert "heap-dynamic: passed" in output
    assert int(re.search(r"^pswpin (\d+)", output, re.M)[1]) > 1000


@pytest.mark.soak
@pytest.mark.parametrize("cpus", [1, 4])
def test_programs_pass_while_another_swaps(boot, files, cpus):
    shell = boot(files=files, build="debug", cpus=cpus, mem="32M", timeout=900)
    shell.run("heap-static 48 100000 &")
    # The last one needs its frames to stay where they are.
    for program in PROGRAMS[:-1] * 5:
        assert shell.run(program) == f"{program}: passed\n"
