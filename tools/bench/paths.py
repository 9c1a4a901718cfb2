"""List the kernel's functions and files that one operation runs, from QEMU's execution log.

The kernel is the debug build, in which nothing is inlined. tests/bench/paths/main.c repeats each
operation, and the commonest of its paths is the one reported: a rarer one has met something else
on the way, such as a missing page table.
"""

import re
import socket
import subprocess
import tempfile
from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Iterable, Iterator, NamedTuple

from launcher import commands
from launcher.console import started
from launcher.errors import Failure
from launcher.layout import find_layout
from launcher.settings import Settings

from .guest import counting, read_until, with_bootargs
from .profiler import KERNEL_RANGE
from .section import Section

MARK = "sys_getppid"
PROMPT = b"(qemu) "

# What the program prints in turn, and what QEMU is then to log.
SCRIPT = ((b"start the log", "exec,nochain"), (b"stop the log", "none"),
          (b"start the log", "exec,nochain"), (b"done", "none"))

# Locks, counters and checks. What they call is left out with them.
LEFT_OUT = ("kernel/base/spinlock.", "kernel/base/lockorder.", "kernel/sched/sleeplock.",
            "kernel/mm/probe/", "kernel/check/")
# Lists, trees and strings. What they call back counts.
LIBRARY = "kernel/lib/"


class Function(NamedTuple):
    name: str
    file: str
    start: int


Trail = tuple[Function, ...]  # The distinct functions of one call, in order of first use.


@dataclass(frozen=True)
class Operation:
    name: str
    text: str
    marks: int  # How many marks the program has made before it.
    entry: str  # The function that it starts in.
    through: str = ""  # Only a call that enters this file counts.


OPERATIONS = (
    Operation("alloc", "`alloc_pages` with a refill", 1, "alloc_pages", "/buddy.c"),
    Operation("touch", "First-touch fault", 1, "fault_handle"),
    Operation("cow", "Copy-on-write fault", 2, "fault_handle"),
    Operation("munmap", "`munmap` of a one-page region", 3, "sys_munmap"),
    Operation("fork", "`fork`", 4, "sys_clone"),
)


def read_functions(kernel: Path, prefix: str) -> list[Function]:
    """Return the kernel's functions in order of address. A header's may appear many times."""
    listing = subprocess.run([f"{prefix}nm", "--numeric-sort", "--line-numbers", kernel],
                             stdout=subprocess.PIPE, text=True).stdout
    symbols = re.findall(r"^(\w+) [tTW] (\w+)\t.*\b(kernel/.+):\d+$", listing, re.M)
    if not symbols:
        raise Failure(f"{prefix}nm finds no functions in {kernel}")
    return [Function(name, file, int(start, 16)) for start, name, file in symbols]


def record(settings: Settings, log: Path) -> None:
    """Run the program. The log is on only where it asks, since a whole boot's would be huge."""
    ours, theirs = socket.socketpair()
    theirs.set_inheritable(True)
    command, disks = commands.prepare_machine(settings, None,
                                              f"quiet {settings.bootargs} -- paths")
    command += ["-serial", "stdio", "-chardev", f"socket,id=log,fd={theirs.fileno()}",
                "-mon", "chardev=log", "-dfilter", KERNEL_RANGE, "-D", str(log)]
    with ours, started(command, disks, subprocess.PIPE, subprocess.DEVNULL) as qemu:
        assert qemu.stdin and qemu.stdout
        theirs.close()
        read_until(ours.fileno(), PROMPT, settings)
        for words, items in SCRIPT:
            read_until(qemu.stdout.fileno(), b"paths: " + words, settings)
            ours.sendall(f"log {items}\n".encode())
            read_until(ours.fileno(), PROMPT, settings)
            qemu.stdin.write(b"\n")


Step = tuple[Function, bool]  # A block that ran: its function, and whether it is the first there.


def read_steps(log: Iterable[bytes], functions: list[Function]) -> Iterator[Step]:
    """A block's line is `Trace HART: CODE [BASE/PC/FLAGS/FLAGS] FUNCTION`."""
    starts = [function.start for function in functions]
    known: dict[bytes, Step] = {}
    for line in log:
        if not line.startswith(b"Trace"):
            continue
        if line not in known:
            pc = int(line.split(b"/")[1], 16)
            function = functions[bisect_right(starts, pc) - 1]
            known[line] = function, pc == function.start
        yield known[line]


def split_at_marks(steps: Iterable[Step]) -> list[list[Step]]:
    spans: list[list[Step]] = [[]]
    for step in steps:
        function, first = step
        # QEMU announces a block twice if it was interrupted before it ran.
        if first and function.name == MARK and spans[-1][-1:] != [step]:
            spans.append([])
        spans[-1].append(step)
    return spans


def trails(steps: Iterable[Step], entry: str) -> Iterator[Trail]:
    """Yield the functions of each call of `entry`, by following the stack of calls."""
    stack: list[Function] = []
    seen: dict[tuple[str, str], Function] = {}
    outside = None  # The last function to run before `entry`, to which it will return.
    for function, first in steps:
        if first and (stack or function.name == entry):
            stack.append(function)
            if not function.file.startswith(LIBRARY) and not any(
                    caller.file.startswith(LEFT_OUT) for caller in stack):
                seen.setdefault((function.name, function.file), function)
        elif not stack:
            outside = function
        elif function in stack:
            while stack[-1] != function:
                stack.pop()
        elif function == outside:
            yield tuple(seen.values())
            stack, seen = [], {}
        else:  # Assembly code may run on from one function into the middle of another.
            stack.append(function)


def commonest_trail(spans: list[list[Step]], operation: Operation) -> Trail:
    steps = spans[operation.marks] if operation.marks < len(spans) else []
    found = Counter(trail for trail in trails(steps, operation.entry)
                    if any(function.file.endswith(operation.through) for function in trail))
    if not found:
        raise Failure(f"the log has no call of {operation.entry} for '{operation.name}'")
    return found.most_common(1)[0][0]


def by_file(trail: Trail) -> dict[str, list[str]]:
    files: dict[str, list[str]] = {}
    for function in trail:
        files.setdefault(function.file, []).append(function.name)
    return files


def measure(settings: Settings, prefix: str) -> dict[Operation, Trail]:
    """The program must be in settings.progs_root. The prefix is that of the cross binutils."""
    machine = with_bootargs(counting(replace(settings, swap=0)), "ahead=off")
    functions = read_functions(find_layout(settings).kernel, prefix)
    with tempfile.TemporaryDirectory(prefix="octavo-") as folder:
        path = Path(folder, "log")
        record(machine, path)
        with path.open("rb") as log:
            spans = split_at_marks(read_steps(log, functions))
    return {operation: commonest_trail(spans, operation) for operation in OPERATIONS}


def print_paths(settings: Settings, prefix: str, listed: list[str]) -> None:
    """Print the table, and the functions of the operations that are named, or of `all`."""
    names = [operation.name for operation in OPERATIONS]
    for name in listed:
        if name not in [*names, "all"]:
            raise Failure(f"there is no operation '{name}'; there are {', '.join(names)} and all")
    table = Section(["Name", "Operation", "Functions", "Files"], text_columns=2)
    for operation, trail in measure(settings, prefix).items():
        files = by_file(trail)
        table.rows.append([operation.name, operation.text, str(len(trail)), str(len(files))])
        if operation.name in listed or "all" in listed:
            print(operation.text.replace("`", ""))
            width = max(map(len, files))
            for file, functions in files.items():
                print(f"  {file:{width}}  {' '.join(functions)}")
            print()
    print(table.markdown())
