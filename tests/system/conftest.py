"""Fixtures for the tests that drive QEMU. harness.py does the work and lists the variables."""

from contextlib import ExitStack

import pytest

import harness

# Without this, an assertion that fails in one of these helpers would not show its values.
pytest.register_assert_rewrite("debugger", "guest", "recordings", "transcripts", "userland")


@pytest.fixture(scope="session")
def run():
    """run("ls", mem="32M") runs a line on a new machine, and returns a harness.Result."""
    return harness.run


@pytest.fixture
def boot():
    """boot(cpus=4) returns the harness.Shell of a new machine, which ends with the test."""
    with ExitStack() as machines:
        yield lambda **variables: machines.enter_context(harness.Shell(**variables))


@pytest.fixture(scope="module")
def shell():
    """One default machine that the tests of a file share. Each must leave it at the prompt."""
    with harness.Shell() as machine:
        yield machine


@pytest.fixture(scope="session")
def mkfs():
    """mkfs("check", image) runs the host's mkfs, and returns a harness.Result."""
    program = harness.built().parent / "host/mkfs"
    return lambda *arguments, status=0: harness.host(program, *arguments, status=status)
