"""How `make oracle` judges two outputs, and finds its source. `make test` runs no Linux."""

import pytest

from launcher.errors import Failure
from oracle import compare, linux as source
from oracle.compare import Outcome, report

PASSED = Outcome(0, "test a: ok\ntest b: ok\nALL TESTS PASSED\n")
FAILED = Outcome(1, "test a: ok\nx is 1, expected 2\ntest b: FAILED\nSOME TESTS FAILED\n")
SKIPPED = Outcome(0, "test a: ok\ntest b: skipped (no limit)\nALL TESTS PASSED\n")
PANICKED = Outcome(255, "test a: ok\npanic: oops\n")


@pytest.mark.parametrize("octavo, linux, wrong, text", [
    (PASSED, PASSED, 0, "2 passed on both, 0 not compared, 0 failed"),
    (PASSED, SKIPPED, 0, "b: on Linux, skipped (no limit)"),
    (PASSED, FAILED, 1, "Linux: FAILED\n        x is 1, expected 2"),
    (FAILED, FAILED, 1, "1 passed on both, 0 not compared, 1 failed"),
    (FAILED, SKIPPED, 1, "Octavo: FAILED"),
    (PANICKED, PASSED, 2, "Octavo: status 255\n        panic: oops"),
    (Outcome(0, "stress: passed\n"), Outcome(124, "timed out\n"), 1, "Linux: status 124"),
])
def test_every_failure_is_counted_and_explained(octavo, linux, wrong, text, capsys):
    assert report(octavo, linux) == wrong
    assert text in capsys.readouterr().out


@pytest.mark.parametrize("present, chosen", [
    (["6.1", "6.12", "7.2"], "6.12"),
    (["6.9", "6.16"], "6.16"),
])
def test_the_source_is_our_version_or_else_the_newest(tmp_path, monkeypatch, present, chosen):
    monkeypatch.delenv("LINUX_SOURCE", raising=False)
    monkeypatch.setattr(source, "SOURCES", tmp_path)
    with pytest.raises(Failure, match="make deps oracle"):
        source.find_source()
    for version in present:
        (tmp_path / f"linux-source-{version}.tar.xz").touch()
    assert source.find_source().name == f"linux-source-{chosen}.tar.xz"


def test_an_older_source_is_refused(tmp_path):
    (tmp_path / "Makefile").write_text("VERSION = 6\nPATCHLEVEL = 9\n")
    with pytest.raises(Failure, match="Linux 6.9, and 6.12 or later is needed"):
        source.check_version(tmp_path)


@pytest.mark.parametrize("line, status", [("usertests a b", 0), ("usertests a b; echo", 1)])
def test_named_tests_are_compared_by_verdict_and_other_lines_by_text(monkeypatch, line, status):
    remarked = Outcome(0, "no leak checks\n" + PASSED.output)
    monkeypatch.setattr(compare, "run_on_both", lambda settings, line: (PASSED, remarked))
    assert compare.compare_line(None, line) == status
