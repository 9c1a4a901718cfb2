"""Trying a mistake: build it, run it, and judge what comes out."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from launcher.errors import Failure

from .catalogue import TOP, Mistake

QUICK_TESTS = "usertests -q && vmcheck"
TIMEOUT = 900
REPORT = r"panic: |problem: |leak: |\S+ Error: "  # How a report's first line may begin.
MAKE_FAILED = re.compile(r"^make\S*: \*\*\* ", re.M)
BUILD_FAILED = re.compile(r"^make\S*: \*\*\* .*\bbuilt\]", re.M)

# From the worst to the best.
VERDICTS = ["missed", "caught", "cause", "place"]

COPIED = ["Makefile", "VERSION", "mk", "kernel", "user", "tests", "tools", "mkfs"]
NOT_INHERITED = {"MAKEFLAGS", "MFLAGS", "MAKELEVEL", "OUT", "CORE", "EXTRAS", "CPUS", "MEM", "NUMA",
                 "SWAP", "FILES", "PROGS", "DISK", "BOOTARGS", "WERROR"}


@dataclass(frozen=True)
class Outcome:
    verdict: str
    headline: str  # The report's first words.


def mirror(source: Path, target: Path) -> None:
    """Make `target` equal to `source`, touching only what differs, so that make does little."""
    if source.is_dir():
        target.mkdir(parents=True, exist_ok=True)
        names = {path.name for path in source.iterdir()} - {"__pycache__"}
        for name in names:
            mirror(source / name, target / name)
        for path in target.iterdir():
            if path.name not in names and path.is_dir():
                shutil.rmtree(path)
            elif path.name not in names:
                path.unlink()
    elif not target.exists() or target.read_bytes() != source.read_bytes():
        shutil.copy(source, target)


def judge(mistake: Mistake, output: str) -> Outcome:
    """Judge what make printed."""
    if not MAKE_FAILED.search(output):
        return Outcome("missed", "")
    cause = re.search(rf"^(?={REPORT}).*?({mistake.cause})", output, re.M)
    if not cause:
        other = re.search(r"^panic: (?:\S+:\d+: )?([a-zA-Z ]+?)(?: at |[^a-zA-Z ])", output, re.M)
        return Outcome("caught", other[1].strip() if other else "a test fails")
    place = mistake.place or mistake.function
    named = re.search(rf"\b{re.escape(place)}\b" if place else re.escape(mistake.file), output)
    return Outcome("place" if named else "cause", cause[1])


class Workshop:
    """A copy of the tree that has at most one mistake in it, and a log for each that was tried."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.tree = folder / "tree"
        self.tree.mkdir(parents=True, exist_ok=True)
        for name in COPIED:
            mirror(TOP / name, self.tree / name)

    def run(self, line: str, machine: str) -> str:
        """Build the debug kernel, give it a line, and return all that was printed."""
        environment = {key: text for key, text in os.environ.items() if key not in NOT_INHERITED}
        command = ["make", "-s", "run", "BUILD=debug", "CPUS=1", f"TIMEOUT={TIMEOUT}",
                   *shlex.split(machine), f"CMD={line}"]
        return subprocess.run(command, cwd=self.tree, env=environment, stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                              errors="replace").stdout

    def check_baseline(self, mistakes: list[Mistake]) -> None:
        """A workload that fails with no mistake would catch anything."""
        for line, machine in sorted({(mistake.run, mistake.machine) for mistake in mistakes}):
            output = self.run(line, machine)
            if MAKE_FAILED.search(output):
                raise Failure(f"`{line}` fails with no mistake ({machine}):\n{output[-3000:]}")

    def log(self, mistake: Mistake) -> Path:
        return self.folder / f"{mistake.name}.log"

    def attempt(self, mistake: Mistake, fall_back: bool) -> None:
        """Run the mistake's own workload; and if that passes, and `fall_back`, the quick tests."""
        path = self.tree / mistake.file
        original = path.read_text()
        path.write_text(mistake.applied_to(original))
        try:
            output = self.run(mistake.run, mistake.machine)
            if fall_back and not MAKE_FAILED.search(output):
                output = self.run(QUICK_TESTS, mistake.machine)
        finally:
            path.write_text(original)
        if BUILD_FAILED.search(output) and judge(mistake, output).verdict == "caught":
            raise Failure(f"{mistake.name} does not compile:\n{output[-3000:]}")
        self.log(mistake).write_text(re.sub(r"(?m)^  [A-Z]+ +\S+\n", "", output))  # less "CC x.o"

    def outcome(self, mistake: Mistake) -> Outcome:
        """The result of the last attempt."""
        if not self.log(mistake).exists():
            raise Failure(f"{mistake.name} has not been tried yet")
        return judge(mistake, self.log(mistake).read_text())
