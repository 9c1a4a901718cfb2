"""The textbook kernel: CORE=1, and ahead=off."""

from guest import assert_tests_passed, verdicts
from harness import TOP, make

NO_EXTRA = "it needs an extra that this kernel lacks"
NO_SWAP = "the machine has no swap"
TEXTBOOK = TOP / "tests/system/programs/textbook"


def test_each_page_takes_one_fault_with_ahead_off(run):
    assert run("thousand", progs=TEXTBOOK, bootargs="ahead=off").lines[-2:] == ["1000", "1000"]


def test_faulting_ahead_is_the_default(run):
    assert all(int(faults) < 200 for faults in run("thousand", progs=TEXTBOOK).lines[-2:])


def test_core_passes_usertests_and_skips_what_needs_an_extra():
    result = make("run", core=1, cmd="usertests")
    assert_tests_passed(result, [NO_EXTRA, NO_SWAP])
    seen = verdicts(result)
    assert seen["mremap_errors"] == f"skipped ({NO_EXTRA})"
    assert list(seen.values()).count("ok") > 250


def test_core_has_no_extra_and_survives_running_out_of_memory():
    line = "cat /proc/extras | wc; swapstress; echo the shell lives; vmcheck"
    result = make("run", core=1, mem="16M", cmd=line)
    assert result.lines[0].split() == ["0", "0", "0"]
    assert "the shell lives" in result.lines and "vmcheck: 0 problems" in result.lines[-1]


def test_an_unknown_extra_is_refused():
    assert "not 'swapping'" in make("built", core=1, extras="swapping", status=2).errors
