"""What a report says of the place: each frame's file and line."""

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
