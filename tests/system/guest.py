"""Judging the output of the programs in tests/guest."""

import re

STRESS_PROGRAMS = ["sbrkstress", "mmapstress", "forkstress", "swapstress"]

# QEMU's default harts have none. test_machines.py runs these tests on harts that do.
NO_VECTORS = "the harts have no vectors"


def verdicts(result):
    """Return each test's verdict, such as "ok", from a run of usertests or pressuretests."""
    return dict(re.findall(r"^test (\w+): (.*)$", result.output, re.MULTILINE))


def assert_tests_passed(result, allowed_skips=()):
    """Some tests ran, all were checked for leaks, and any skip gave one of these reasons."""
    __tracebackhide__ = True
    seen = verdicts(result)
    allowed = {"ok", *(f"skipped ({reason})" for reason in (NO_VECTORS, *allowed_skips))}
    assert {name: verdict for name, verdict in seen.items() if verdict not in allowed} == {}
    assert "ok" in seen.values()
    assert "ALL TESTS PASSED" in result.lines
    assert "no leak checks" not in result.output


def assert_stress_passed(result, programs):
    __tracebackhide__ = True
    for program in programs:
        assert f"{program}: vmcheck found 0 problems" in result.lines, result.output[-5000:]
        assert f"{program}: passed" in result.lines, result.output[-5000:]
    assert not re.search("MISMATCH|FAILED", result.output), result.output[-5000:]


def assert_nothing_leaked(result):
    """The line began and ended with vmcheck, and the last counts no more than the first."""
    __tracebackhide__ = True
    audits = re.findall(r"^vmcheck: 0 problems; (\d+) kernel pages, (\d+) objects .*\((\d+) not",
                        result.output, re.MULTILINE)
    assert len(audits) == 2, result.output[-5000:]
    assert all(int(after) <= int(before) for before, after in zip(*audits)), audits


def counter(result, name):
    """Return a counter from the last /proc/vmstat that the line printed."""
    return int(re.findall(rf"^{name} (\d+)$", result.output, re.MULTILINE)[-1])
