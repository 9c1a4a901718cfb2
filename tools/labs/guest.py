"""Running cases in the guest. One boot serves for many, and only a failure costs another.

The guest's shell runs a script, which prints a fresh key after each case that passes, and stops at
the first that does not. QEMU counts instructions, which also drive the guest's clock.
"""

from __future__ import annotations

import re
import select
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Iterator, NoReturn
from urllib.parse import quote

from launcher import disks
from launcher.console import OutputFilter, hand_over_terminal, monitored, read_some
from launcher.debugger import stub_options
from launcher.harts import describe_harts
from launcher.layout import Layout
from launcher.monitor import Monitor
from launcher.qemu import machine_command
from launcher.settings import read_settings

from .build import Tree
from .lab import Case
from .outcome import Outcome, fresh_key, readable

OUTPUT_LIMIT = 1 << 18  # Bytes for each case.
LOOK_SECONDS = 0.1

# A machine on which every task sleeps would take hours to reach its limit. We count our looks at it
# and not the time, so a host that is slow or suspended does not make a machine seem asleep.
ASLEEP_LOOKS = 200
ASLEEP_INSTRUCTIONS = 20_000_000  # Fewer than this in all those looks is only the clock ticking.

HARNESS_CHATTER = re.compile(
    r"^(test \w+: (ok|FAILED)|\d+ passed, .*|(SOME|ALL) TESTS \w+)$", re.MULTILINE)


class Watch:
    """Follows one boot through its stages: starting up, and then each case."""

    def __init__(self, keys: list[str], limits: list[int]) -> None:
        self.keys, self.limits = keys, limits
        self.outcomes: list[Outcome] = []  # Of the stages that have ended.
        self.output = b""  # Of the present stage,
        self.counts: list[int] = []  # and QEMU's count of instructions at each look during it.

    def feed(self, data: bytes) -> None:
        self.output += data
        while not self.is_over():
            before, key, after = self.output.partition(self.keys[len(self.outcomes)].encode())
            if not key:
                return
            self.end_stage(before, "", completed=True)
            self.output = after

    def end_stage(self, output: bytes, cause: str, completed: bool) -> None:
        text = HARNESS_CHATTER.sub("", output.decode(errors="replace"))
        completed = completed and not re.search(r"^test \w+: skipped", text, re.MULTILINE)
        self.outcomes.append(Outcome(completed, readable(f"{text}\n{cause}"), self.spent()))
        self.counts = []

    def is_over(self) -> bool:
        return len(self.outcomes) == len(self.keys)

    def spent(self, looks: int = 0) -> int:
        return self.counts[-1] - self.counts[-looks] if self.counts else 0

    def reason_to_stop(self) -> str:
        limit = self.limits[len(self.outcomes)]
        if self.spent() > limit:
            return f"It hangs: there is no result after {limit // 1_000_000} million instructions."
        if len(self.counts) >= ASLEEP_LOOKS and self.spent(ASLEEP_LOOKS) < ASLEEP_INSTRUCTIONS:
            return "It hangs: every task is asleep, and nothing wakes any of them."
        if len(self.output) > OUTPUT_LIMIT:
            return f"It has printed more than {OUTPUT_LIMIT >> 10} KiB, and was stopped."
        return ""


def prepare(tree: Tree, case: Case, script: str,
            options: list[str]) -> tuple[list[str], list[disks.Disk]]:
    """Return QEMU's command and the disks, for a machine that runs the script."""
    assert case.machine
    kernel, *files = (tree.built / "graded-files").read_text().split()
    settings = replace(read_settings({**case.machine.variables(), "NUMA": "1"}), files=None)
    with tempfile.TemporaryDirectory(prefix="octavo-") as folder:
        root = Path(folder)
        for name in files:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(tree.built / "root" / name, root / name)
        (root / "cases").write_text(script)
        layout = Layout(tree.top, tree.top, tree.built / kernel, root,
                        tree.built_for_host / "mkfs", None)
        drives = [disks.throwaway_disk(layout, settings)]
    if settings.swap:
        drives.append(disks.blank_disk(settings.swap))
    bootargs = f"quiet {settings.bootargs} -- {quote('sh /cases')}"
    return machine_command(settings, layout.kernel, bootargs, drives) + options, drives


def follow(qemu: subprocess.Popen[bytes], monitor: Monitor, watch: Watch) -> str:
    """Return when the machine has finished or stopped; or, with the reason, when it must stop."""
    assert qemu.stdout
    console = OutputFilter(watch.feed)
    next_look, asked = 0.0, False
    while not watch.is_over():
        if reason := watch.reason_to_stop():
            return reason
        for source in select.select([qemu.stdout, monitor.ours], [], [], LOOK_SECONDS)[0]:
            data = read_some(source.fileno())
            if source is monitor.ours:
                monitor.feed(data)
            elif data:
                console.feed(data)
            else:
                console.finish()
                return ""
        if answer := monitor.answers.pop("count", None):
            watch.counts.append(answer["return"]["icount"])
            asked = False
        if not asked and time.monotonic() >= next_look:
            next_look, asked = time.monotonic() + LOOK_SECONDS, True
            try:
                monitor.send({"execute": "query-replay", "id": "count"})
            except ConnectionError:
                pass  # QEMU has ended, and the last of its output is still to be read.
    return ""


def boot_once(tree: Tree, cases: list[Case]) -> list[Outcome]:
    """Return the outcomes of the first few cases: at least one, and up to the first failure."""
    keys = [fresh_key() for _ in range(len(cases) + 1)]
    script = f"echo {keys[0]}\n" + "".join(
        f"{case.line} && echo {key} || exit 1\n" for case, key in zip(cases, keys[1:]))
    command, drives = prepare(tree, cases[0], script,
                              ["-icount", "shift=0", "-monitor", "none", "-serial", "stdio"])
    watch = Watch(keys, [case.limit for case in [cases[0], *cases]])
    with monitored(command, drives, subprocess.DEVNULL, subprocess.STDOUT) as (qemu, monitor):
        if reason := follow(qemu, monitor, watch):
            kernel = Path(command[command.index("-kernel") + 1])
            reason += "\n" + describe_harts(monitor, kernel, kernel.stat().st_mtime)
    if not watch.is_over():
        silent = "" if watch.output.strip() else "It ended without a result."
        watch.end_stage(watch.output, reason or silent, completed=False)
    boot, *outcomes = watch.outcomes
    if boot.completed:
        return outcomes
    is_action = any("action=" in word for word in command)  # Such a test runs during the boot.
    heading = "" if is_action else "The kernel did not get as far as running a command:\n"
    return [Outcome(False, heading + boot.output)] * len(cases)


def run_in_guest(tree: Tree, cases: list[Case]) -> Iterator[tuple[Case, Outcome]]:
    for machine in dict.fromkeys(case.machine for case in cases):
        waiting = [case for case in cases if case.machine == machine]
        while waiting:
            outcomes = boot_once(tree, waiting)
            yield from zip(waiting, outcomes)
            waiting = waiting[len(outcomes):]


def debug_in_guest(tree: Tree, case: Case) -> NoReturn:
    """Start the case's machine, stopped at reset until GDB attaches."""
    port = read_settings({}).gdb_port
    command, drives = prepare(tree, case, f"{case.line}\n", stub_options(port))
    print(f"`{case.line}` is waiting for GDB on port {port}: run `make gdb` in another terminal. "
          "Ctrl-A X quits.", file=sys.stderr)
    hand_over_terminal(command, drives)
