"""Run the same programs on Octavo and on Linux, and report where their results differ."""

import difflib
import re
from dataclasses import dataclass, replace
from typing import Callable

from launcher import commands
from launcher.console import Sink
from launcher.errors import TIMED_OUT, Failure
from launcher.settings import MIB, Settings

from . import machine

STRESS = "-s 1 -p 3 -n 300"

# Each line, with the RAM and the swap of its machine in MiB.
SUITES = [
    ("usertests", 128, 128),
    ("pressuretests swap reclaim", 32, 128),
    ("pressuretests oom", 32, 8),
    (f"sbrkstress {STRESS}", 128, 128),
    (f"mmapstress {STRESS}", 128, 128),
    (f"mmapstress {STRESS} -T 3", 128, 128),
    (f"forkstress {STRESS}", 128, 128),
    ("swapstress -s 1 -p 3 -n 50 -m 48M", 32, 128),
]

VERDICT = re.compile(r"^test (\S+): (ok|FAILED|skipped.*)\n", re.MULTILINE)
DETAIL_LINES = 8

# A test program alone, with any names. It remarks on the kernel, so its outputs always differ.
TESTS_ALONE = re.compile(r"(usertests|pressuretests)( +[\w-]+)*")


@dataclass(frozen=True)
class Outcome:
    status: int
    output: str


@dataclass(frozen=True)
class Verdict:
    word: str
    details: str  # What the test printed on the way.

    def __str__(self) -> str:
        return "\n        ".join([self.word, *self.details.splitlines()[-DETAIL_LINES:]])


NOT_RUN = Verdict("not run", "")


def capture(run_line: Callable[[Settings, str, Sink], int], settings: Settings,
            line: str) -> Outcome:
    output = bytearray()
    try:
        status = run_line(settings, line, output.extend)
    except Failure as failure:
        if failure.status != TIMED_OUT:
            raise
        status = failure.status
        output += f"{failure}\n".encode()
    return Outcome(status, output.decode(errors="replace"))


def run_on_both(settings: Settings, line: str) -> tuple[Outcome, Outcome]:
    linux = capture(machine.run_line, settings, line)
    return capture(commands.run_line, settings, line), linux


def read_verdicts(outcome: Outcome) -> dict[str, Verdict]:
    """Return each test's verdict. A program that names no tests, or stops early, counts as one."""
    verdicts = {}
    start = 0
    for match in VERDICT.finditer(outcome.output):
        verdicts[match[1]] = Verdict(match[2], outcome.output[start:match.start()])
        start = match.end()
    explained = outcome.status == 1 and any(each.word == "FAILED" for each in verdicts.values())
    if not verdicts or (outcome.status and not explained):
        word = f"status {outcome.status}" if outcome.status else "ok"
        verdicts["(the program)"] = Verdict(word, outcome.output[start:])
    return verdicts


def report(octavo: Outcome, linux: Outcome) -> int:
    """Print how one suite went, and return how many of its tests need looking into."""
    ours, theirs = read_verdicts(octavo), read_verdicts(linux)
    agreed = skipped = wrong = 0
    for name in {**ours, **theirs}:
        pair = ours.get(name, NOT_RUN), theirs.get(name, NOT_RUN)
        if all(verdict.word == "ok" for verdict in pair):
            agreed += 1
        elif all(verdict.word.startswith(("ok", "skipped")) for verdict in pair):
            skipped += 1
            where, verdict = ("Octavo", pair[0]) if pair[0].word != "ok" else ("Linux", pair[1])
            print(f"    {name}: on {where}, {verdict.word}")
        else:
            wrong += 1
            print(f"    {name}\n      Octavo: {pair[0]}\n      Linux: {pair[1]}")
    print(f"    {agreed} passed on both, {skipped} not compared, {wrong} failed", flush=True)
    return wrong


def compare_suites(settings: Settings) -> int:
    wrong = 0
    for line, memory, swap in SUITES:
        print(f"{line} (MEM={memory}M SWAP={swap}M)", flush=True)
        wrong += report(*run_on_both(replace(settings, memory=memory * MIB, swap=swap * MIB), line))
    print(f"Tests that failed on either kernel: {wrong}" if wrong else "Octavo and Linux agree.")
    return 1 if wrong else 0


def compare_line(settings: Settings, line: str) -> int:
    """Show how the output and status of any command differ between the kernels."""
    if TESTS_ALONE.fullmatch(line):
        return 1 if report(*run_on_both(settings, line)) else 0
    ours, theirs = ([*outcome.output.split("\n"), f"(status {outcome.status})"]
                    for outcome in run_on_both(settings, line))
    differences = list(difflib.unified_diff(theirs, ours, "Linux", "Octavo", lineterm=""))
    print("\n".join(differences) or "Octavo and Linux agree.")
    return 1 if differences else 0
