"""Booting Octavo for a test: one command on a throwaway machine, or a shell to talk to.

Keyword arguments are the variables of `make run` in lower case: cpus, mem, numa, swap, build,
files, progs, disk, bootargs, qemuextra, timeout and kernel. Whatever they need is built first.
"""

import functools
import os
import re
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pexpect
import pytest

TOP = Path(__file__).resolve().parents[2]
LAUNCHER = [sys.executable, str(TOP / "tools/octavo")]

# These only end a test that hangs. They say nothing about how fast it should be.
RUN_TIMEOUT = 300
SHELL_TIMEOUT = 120

PANIC_STATUS = 255
ESCAPE_SEQUENCE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")

# Output arrives in pieces, so a "$ " within a line may for a moment be the last thing to have come.
# A prompt starts a line, or follows the sequence that ends a full-screen program.
PROMPT = rf"(?:(?<![^\r\n])|{ESCAPE_SEQUENCE.pattern})\$ \Z"

# A test chooses its own machine, whatever was given to `make test`. It keeps the choice of tools.
NOT_INHERITED = {"CPUS", "MEM", "NUMA", "SWAP", "FILES", "PROGS", "DISK", "BOOTARGS", "TIMEOUT",
                 "GDBPORT", "GDBFLAGS", "BUILD", "OUT", "CORE", "EXTRAS", "MAKEFLAGS", "MFLAGS",
                 "MAKELEVEL"}
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in NOT_INHERITED}

# `make test BUILD=debug` runs the tests that name no build on the debug kernel.
DEFAULT_BUILD = os.environ.get("BUILD") or "release"

# The debug build keeps back an eighth of the RAM for its shadow, and 1% for the frames' histories.
CHECKERS_SHARE = 0.135 if DEFAULT_BUILD == "debug" else 0


@dataclass
class Result:
    status: int
    output: str  # For a machine, all that the guest printed, with plain newlines.
    errors: str  # What make, the launcher and QEMU had to say.

    @property
    def lines(self):
        return self.output.splitlines()


def host(*command, status=0, cwd=TOP, env=None, timeout=900):
    """Run a command on the host. It must end with `status`, unless that is None."""
    __tracebackhide__ = True
    done = subprocess.run([str(word) for word in command], cwd=cwd, timeout=timeout,
                          env={**ENVIRONMENT, **(env or {})}, stdin=subprocess.DEVNULL,
                          capture_output=True)
    result = Result(done.returncode, done.stdout.decode(errors="replace"),
                    done.stderr.decode(errors="replace"))
    if status is not None and result.status != status:
        pytest.fail(f"expected status {status}, got {result.status}, from {done.args}\n"
                    f"{result.output[-20000:]}{result.errors[-5000:]}")
    return result


def assignments(variables):
    return [f"{name.upper()}={value}" for name, value in variables.items() if value is not None]


def make(*goals, status=0, cwd=TOP, env=None, **variables):
    """Run make. Its status is 2 after any failure."""
    __tracebackhide__ = True
    return host("make", *goals, *assignments(variables), status=status, cwd=cwd, env=env)


@functools.lru_cache(maxsize=None)
def built(build=DEFAULT_BUILD, kernel="kernel"):
    """Bring a build up to date, once for all tests, and return its folder."""
    make("built", build=build, kernel=kernel)
    return TOP / "build" / build


def launcher_settings(build=DEFAULT_BUILD, kernel="kernel", progs=None, **variables):
    """Build what these variables need, and return them as words for the launcher."""
    built(build, kernel)
    if progs:
        make("built", build=build, progs=progs)
        staged = make("print-PROGS_ROOT", build=build, progs=progs).output.strip()
        variables["progs_root"] = TOP / staged
    return assignments({"build": build, "kernel": kernel, **variables})


def run(line, status=0, timeout=RUN_TIMEOUT, **variables):
    """Give a line to the shell of a new machine. It must end with `status`, unless that is None."""
    __tracebackhide__ = True
    return host(*LAUNCHER, "run", *launcher_settings(timeout=timeout, **variables), "--", line,
                status=status, timeout=timeout + 120)


def plain(text):
    """Return a terminal's text without its carriage returns and escape sequences."""
    return ESCAPE_SEQUENCE.sub("", text).replace("\r", "")


def restore_keyboard_signals():
    """A script's background job, as the tests may be, starts with these ignored."""
    for number in (signal.SIGINT, signal.SIGQUIT):
        signal.signal(number, signal.SIG_DFL)


class Terminal:
    """A program on an 80 by 24 terminal. As a context manager, it is ended on leaving."""

    def __init__(self, *command, cwd=TOP, env=None, timeout=SHELL_TIMEOUT):
        self.transcript = ""
        # Through env, since pexpect would split a command without arguments at its spaces.
        self.process = pexpect.spawn("/usr/bin/env", [str(word) for word in command],
                                     cwd=cwd, env={**ENVIRONMENT, **(env or {})}, timeout=timeout,
                                     encoding="utf-8", codec_errors="replace",
                                     preexec_fn=restore_keyboard_signals)
        self.process.delaybeforesend = None
        self.process.logfile_read = self

    def write(self, text):
        self.transcript += text

    def flush(self):
        """pexpect calls this and write, to keep the transcript."""

    def send(self, keys):
        self.process.send(keys)

    def expect(self, pattern, timeout=-1):
        """Wait for a regular expression and return its match. `before` is the text on the way."""
        __tracebackhide__ = True
        outcome = self.process.expect([pattern, pexpect.EOF, pexpect.TIMEOUT], timeout=timeout)
        if outcome and not (outcome == 1 and pattern is pexpect.EOF):
            why = "it ended" if outcome == 1 else "time ran out"
            pytest.fail(f"expected {pattern!r}, but {why}:\n{plain(self.transcript)[-20000:]}")
        self.before = plain(self.process.before)
        return self.process.match

    def wait(self):
        """Wait for the program to end by itself, and return its status."""
        __tracebackhide__ = True
        self.expect(pexpect.EOF)
        return self.process.wait()

    def kill(self):
        """End the program at once. For a machine, this is a power cut."""
        if self.process.isalive():
            os.killpg(self.process.pid, signal.SIGKILL)  # It leads a group of its own.
            self.process.wait()
        self.process.close()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()


class Shell(Terminal):
    """A machine booted to its prompt, as by `make qemu`, on a throwaway disk unless given one."""

    def __init__(self, timeout=SHELL_TIMEOUT, **variables):
        super().__init__(*LAUNCHER, "try", *launcher_settings(**variables), timeout=timeout)
        try:
            self.banner = self.prompt()
        except BaseException:
            self.kill()
            raise

    def prompt(self, timeout=-1):
        """Wait for the prompt, and return what came before it."""
        __tracebackhide__ = True
        self.expect(PROMPT, timeout)
        return self.before

    def run(self, line, timeout=-1):
        """Type a line, and return what it printed."""
        __tracebackhide__ = True
        self.send(line + "\r")
        self.expect("\n")
        return self.prompt(timeout)

    def poweroff(self):
        __tracebackhide__ = True
        self.send("poweroff\r")
        assert self.wait() == 0, plain(self.transcript)[-2000:]
