"""Running a command with the kernel's recorder on. It writes to a third disk, which we read."""

from __future__ import annotations

import os
import shlex
from dataclasses import dataclass, replace

from launcher.commands import run_line
from launcher.console import Sink, write_to_stdout
from launcher.disks import blank_disk
from launcher.harts import CodeMap
from launcher.layout import find_layout
from launcher.settings import GIB, MIB, Settings

from .history import HEADING, History

MOST_EVENTS = 500_000
DISK_SIZE = GIB  # It takes room only as it is written. The two snapshots of 8 GiB fit.

# Functions in these files only pass an event on.
MESSENGERS = ("kernel/record/", "kernel/inspect/trace", "kernel/base/backtrace",
              "kernel/mm/mmu/pte.h")


@dataclass(frozen=True)
class Recording:
    title: str
    machine: str  # The variables that it was made with.
    status: int
    history: History
    stacks: list[list[str]]  # For each of the history's: "FUNCTION at FILE:LINE", innermost first.


def read_text(descriptor: int) -> str:
    """What is on the disk, up to the first zero byte."""
    pieces: list[bytes] = []
    while not pieces or len(pieces[-1]) == MIB:
        pieces.append(os.pread(descriptor, MIB, len(pieces) * MIB).partition(b"\0")[0])
    return b"".join(pieces).decode("ascii", "replace")


def run_recorded(settings: Settings, line: str, limit: int, sink: Sink) -> tuple[int, str]:
    """Return the line's status, and the recording's text."""
    disk = blank_disk(DISK_SIZE, f"{HEADING}\n".encode())
    drive = f"id=record,if=none,format=raw,cache=unsafe,werror=report,file={disk.path}"
    options = ["-drive", drive, "-device", "virtio-blk-device,drive=record,bus=virtio-mmio-bus.2"]
    if settings.build == "debug":  # No event says when memory leaves its quarantine.
        settings = replace(settings, bootargs=f"quarantine=off {settings.bootargs}")
    try:
        status = run_line(replace(settings, qemu_extra=[*options, *settings.qemu_extra]),
                          f"exec /mmtrace -r {limit} /sh -c {shlex.quote(line)}", sink)
        return status, read_text(disk.descriptor)
    finally:
        os.close(disk.descriptor)


def name_stack(code: CodeMap, addresses: list[int]) -> list[str]:
    """A return address lies after its call, so look 2 bytes back."""
    places = [place for address in addresses for place in code.places(address - 2)]
    return [place for place in places if not place.partition(" at ")[2].startswith(MESSENGERS)]


def record(settings: Settings, line: str, limit: int = MOST_EVENTS, sink: Sink = write_to_stdout,
           code: CodeMap | None = None) -> Recording:
    """Run a line in the guest's shell. `code` saves making the kernel's map again."""
    status, text = run_recorded(settings, line, limit, sink)
    history = History(text)
    code = code or CodeMap(find_layout(settings).kernel)
    machine = f"CPUS={settings.cpus} MEM={settings.memory // MIB}M"
    if settings.bootargs:
        machine += f" BOOTARGS={shlex.quote(settings.bootargs)}"
    return Recording(line, machine, status, history,
                     [name_stack(code, stack) for stack in history.stacks])
