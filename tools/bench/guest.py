"""Run vmbench or glibcbench on either kernel, and read what it prints."""

import re
from dataclasses import dataclass, replace
from typing import Callable

from launcher import commands
from launcher.console import Sink, relay
from launcher.errors import Failure
from launcher.settings import Settings
from oracle import machine

BOOTS = 3


@dataclass(frozen=True)
class Kernel:
    name: str
    run_line: Callable[[Settings, str, Sink], int]
    bootargs: str = ""

    def output(self, settings: Settings, line: str) -> str:
        """Boot, run the line, and return what it printed. It must succeed."""
        printed = bytearray()
        try:
            status = self.run_line(with_bootargs(settings, self.bootargs), line, printed.extend)
        except Failure as failure:
            raise Failure(f"`{line}` on {self.name}: {failure}", failure.status) from None
        text = printed.decode(errors="replace")
        if status != 0:
            raise Failure(f"`{line}` ended with status {status} on {self.name}:\n{text.rstrip()}")
        return text


OCTAVO = Kernel("Octavo", commands.run_line)
LINUX = Kernel("Linux", machine.run_line)
MID_SIZE_LINUX = Kernel("Linux with mid-size pages", machine.run_line,
                        "thp_anon=16K-64K:always;2M:inherit")
LINUXES = (LINUX, MID_SIZE_LINUX)
KERNELS = (OCTAVO, *LINUXES)


@dataclass(frozen=True)
class Row:
    """A line of `vmbench -l`."""
    name: str
    group: str
    text: str


@dataclass(frozen=True)
class Cost:
    """A line of vmbench's results: guest nanoseconds for an operation."""
    name: str
    size: int
    operations: int  # In a round.
    mean: int
    best: int
    kib: int = 0  # The most memory that it held, if that was measured.


def counting(settings: Settings) -> Settings:
    """Return a machine whose clock advances one nanosecond for each instruction."""
    return replace(settings, cpus=1,
                   qemu_extra=[*settings.qemu_extra, "-icount", "shift=0,sleep=off"])


def with_bootargs(settings: Settings, bootargs: str) -> Settings:
    return replace(settings, bootargs=f"{settings.bootargs} {bootargs}")


class Arrived(Exception):
    """The text that was waited for has come."""


def read_until(descriptor: int, text: bytes, settings: Settings) -> bytes:
    """Read from a running machine until it has printed this text. Return all that it printed."""
    printed = bytearray()

    def watch(data: bytes) -> None:
        printed.extend(data)
        if text in printed:
            raise Arrived

    try:
        relay({descriptor: watch}, settings.timeout)
    except Arrived:
        return bytes(printed)
    raise Failure(f"the machine stopped before printing '{text.decode()}':\n"
                  + printed.decode(errors="replace"))


def parse_rows(text: str) -> list[Row]:
    return [Row(*fields) for fields in re.findall(r"^(\S+) +(\S+) +\d+ \S+ +(.+)$", text, re.M)]


def parse_costs(text: str) -> list[Cost]:
    lines = re.findall(r"^(\S+) +size (\d+) +ops (\d+) +mean (-?\d+) +best (-?\d+)(?: kib (\d+))?$",
                       text, re.M)
    return [Cost(name, *(int(number or 0) for number in numbers)) for name, *numbers in lines]


def parse_fields(text: str, name: str) -> list[int]:
    """Return each value of a field in text such as /proc/vmstat's or /proc/meminfo's."""
    values = [int(value) for value in re.findall(rf"^{name}:? +(\d+)", text, re.M)]
    if not values:
        raise Failure(f"the guest did not print {name}:\n{text.rstrip()}")
    return values


def program_for(row: str) -> str:
    """glibcbench must be in the settings' progs_root."""
    return "glibcbench" if row.startswith("libc-") else "vmbench"


def list_rows(settings: Settings, group: str) -> list[Row]:
    program = "glibcbench" if group == "glibc" else "vmbench"
    return [row for row in parse_rows(OCTAVO.output(settings, f"{program} -l"))
            if row.group == group]


def vmbench(kernel: Kernel, settings: Settings, rows: list[str], options: str = "") -> list[Cost]:
    """Return one cost for each of the rows, which may be given as ROW=SIZE, of one program."""
    program = program_for(rows[0])
    text = kernel.output(settings, f"{program} {options} {' '.join(rows)}")
    costs = parse_costs(text)
    if [cost.name for cost in costs] != [row.partition("=")[0] for row in rows]:
        raise Failure(f"{program} did not report {' '.join(rows)} on {kernel.name}:\n"
                      + text.rstrip())
    return costs
