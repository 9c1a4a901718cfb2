"""Running cases on the host, where the kernel's files are linked into the program labhost."""

from __future__ import annotations

import os
import re
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path
from typing import Iterator, NoReturn

from launcher.errors import Failure

from .build import Tree
from .confine import FOR_TESTING, run_confined
from .lab import Case
from .outcome import Outcome, fresh_key, readable


def program_path(tree: Tree) -> Path:
    return tree.built_for_host / "labhost"


def with_source_lines(output: str, program: Path, top: Path) -> str:
    """Replace the addresses of a backtrace by functions and lines, where addr2line can."""
    frame = re.compile(r"^frame (0x[0-9a-f]+)\n", re.MULTILINE)
    addresses = frame.findall(output)[:64]
    lines = []
    if addresses and shutil.which("addr2line"):
        found = subprocess.run(["addr2line", "-fpe", str(program), *addresses],
                               capture_output=True, text=True, errors="replace").stdout
        places = re.findall(r"^(\w+) at ((?:kernel|labs)/\S+:\d+)",
                            found.replace(f"{top.resolve()}/", ""), re.MULTILINE)
        lines = [f"    {name} ({place})\n" for name, place in places if "/harness/" not in place]
    return frame.sub("", output) + "".join(lines)


def run_one(tree: Tree, program: Path, case: Case) -> Outcome:
    key, log = fresh_key(), program.with_name("log")
    status = run_confined([str(program), *case.line.split()], FOR_TESTING, program.parent,
                          {"GRADED": "1"}, log, given=f"{key} {case.limit}\n".encode())
    output = log.read_text(errors="replace")
    if passed := re.search(rf"{key} (\d+)\n", output):
        return Outcome(status == 0, readable(output.replace(passed[0], "")), int(passed[1]))
    if status < 0:
        output += f"\nIt was ended by a signal: {signal.strsignal(-status)}.\n"
    return Outcome(False, readable(with_source_lines(output, program, tree.top))
                   or "It ended without a result.")


def run_on_host(tree: Tree, cases: list[Case]) -> Iterator[tuple[Case, Outcome]]:
    """The program runs from a copy, since another user may not be able to reach the tree."""
    with tempfile.TemporaryDirectory(prefix="octavo-") as folder:
        program = Path(shutil.copy(program_path(tree), folder))
        program.chmod(0o755)
        program.parent.chmod(0o711)
        for case in cases:
            yield case, run_one(tree, program, case)


def debug_on_host(tree: Tree, case: Case) -> NoReturn:
    gdb = shutil.which("gdb") or shutil.which("gdb-multiarch")
    if not gdb:
        raise Failure("gdb is missing. Install it with: sudo apt-get install gdb-multiarch")
    os.execv(gdb, [gdb, "-q", "-ex", "break panic", "-ex", "break test_fail",
                   "-ex", "echo Set your breakpoints, and type `run`.\\n",
                   "--args", str(program_path(tree)), *case.line.split()])
