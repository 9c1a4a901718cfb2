"""usertests, on several machines and in both builds."""

import pytest

from guest import assert_tests_passed, verdicts

NO_SWAP = "the machine has no swap"
WITH_SWAP = "it needs SWAP=0"


def test_everything_passes_on_the_default_machine(run):
    assert_tests_passed(run("usertests"), [WITH_SWAP])


def test_xv6_programs_find_what_they_expect_without_swap(run):
    assert_tests_passed(run("usertests xv6", swap=0, cpus=1))


def test_quick_tests_pass_in_the_debug_build(run):
    assert_tests_passed(run("usertests -q", build="debug", cpus=1, mem="32M"))


def test_races_between_harts_pass_in_the_debug_build_with_few_asids(run):
    assert_tests_passed(run("usertests shootdown futexes sharing ahead", build="debug", cpus=4,
                            mem="32M", bootargs="asid_bits=2"))


@pytest.mark.soak
@pytest.mark.parametrize("build", ["release", "debug"])
@pytest.mark.parametrize("cpus", [1, 2, 4, 8])
def test_everything_passes_on_any_number_of_harts(run, cpus, build):
    assert_tests_passed(run("usertests", cpus=cpus, build=build, swap=0, timeout=1800), [NO_SWAP])


def test_tests_are_listed_and_chosen_by_name_topic_and_speed(run):
    listed = [line.split() for line in run("usertests -l").lines]
    names = [words[1] for words in listed]
    assert len(set(names)) == len(names)
    quick_limits = {words[1] for words in listed if words[0] == "limits" and len(words) == 2}
    assert set() < quick_limits < {words[1] for words in listed if words[0] == "limits"}

    assert set(verdicts(run("usertests -q limits munmap_errors"))) == {"munmap_errors",
                                                                       *quick_limits}


def test_unknown_name_is_refused(run):
    assert "no test or topic named nonsense" in run("usertests nonsense", status=2).output


def test_run_goes_on_after_a_failure_and_ends_with_a_failing_status(run):
    broken = "xv6_root_is_writable_and_holds_the_usual_files"
    result = run(f"rm /README; usertests {broken} xv6_stat_tells_the_three_types", status=1)
    assert list(verdicts(result).values()) == ["FAILED", "ok"]
    assert "no such file or directory" in result.output
    assert result.lines[-1] == "SOME TESTS FAILED"
