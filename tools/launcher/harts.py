"""Where each hart is, for a machine that has run out of time.

The kernel may be beyond helping, so all is learnt from outside: the registers and stacks from
QEMU's monitor, and their meaning from tools/code_map.py.
"""

import json
import re
import subprocess
import sys
from bisect import bisect_right
from pathlib import Path
from typing import Any, Iterator, Optional

from .monitor import Monitor

Registers = dict[str, int]

FIRMWARE = range(0x80000000, 0x80200000)
DIRECT_MAP = 0xffffffc000000000
MOST_FRAMES = 12


class CodeMap:
    def __init__(self, kernel: Path) -> None:
        """Read the package's map of this kernel, or have one made. On failure it is empty."""
        saved = kernel.with_name(kernel.name + ".map")
        if saved.exists():
            text = saved.read_bytes()
        else:
            tool = Path(__file__).resolve().parent.parent / "code_map.py"
            text = subprocess.run([sys.executable, tool, kernel], stdout=subprocess.PIPE).stdout
        self.tables: dict[str, list[list[Any]]] = json.loads(text or "{}")

    def row(self, table: str, address: int) -> Optional[list[Any]]:
        rows = self.tables.get(table, [])
        count = bisect_right(rows, [address + 1])
        return rows[count - 1] if count > 0 else None

    def places(self, address: int) -> list[str]:
        """The function and line at an address, and those that it was inlined into; or nothing."""
        row = self.row("places", address)
        return list(row[1]) if row else []

    def frame(self, address: int) -> tuple[int, int]:
        """The frame's size, and how far below its top the return address is (0 if unsaved)."""
        row = self.row("frames", address)
        return (row[1], row[2]) if row and self.places(address) else (0, 0)


def read_registers(monitor: Monitor) -> list[Registers]:
    """Each hart's begin with `CPU#n`, and look like `pc 0000abcd` or `x2/sp 0000abcd`."""
    harts = monitor.ask("info registers -a").split("CPU#")[1:]
    return [{name: int(value, 16) for name, value in re.findall(r"(\w+) +([0-9a-f]{16})\b", text)}
            for text in harts]


def read_word(monitor: Monitor, hart: int, address: int) -> int:
    """Return the word at a virtual address as the hart sees it, or 0 if it is not mapped."""
    match = re.search(r": 0x(\w+)", monitor.ask(f"x /1gx {address:#x}", hart))
    return int(match[1], 16) if match else 0


def backtrace(monitor: Monitor, code: CodeMap, hart: int, registers: Registers) -> Iterator[str]:
    pc, sp, ra = registers["pc"], registers["sp"], registers["ra"]
    for _ in range(MOST_FRAMES):
        yield from code.places(pc) or [f"{pc:#x}"]
        size, saved_ra = code.frame(pc)
        sp += size
        if saved_ra:
            ra = read_word(monitor, hart, sp - saved_ra)
        # Look 2 bytes back, into the call. Only the innermost frame may have ra in a register.
        pc, ra = ra - 2, 0
        if not code.places(pc):
            return


def describe_hart(monitor: Monitor, code: CodeMap, hart: int, registers: Registers) -> str:
    pc = registers["pc"]
    if pc >= DIRECT_MAP:
        where, places = "the kernel", list(backtrace(monitor, code, hart, registers))
    elif pc in FIRMWARE:
        places = code.places(registers["mepc"])
        where = "the firmware, which it entered from" if places else "the firmware"
    elif registers["satp"] == 0:
        where, places = "early boot, before paging", code.places(DIRECT_MAP + pc)
    else:
        where, places = "a user program", []
    heading = f"hart {hart}, at {pc:#x}, is in {where}"
    return heading + "".join(f"\n    {place}" for place in places)


def describe_harts(monitor: Monitor, kernel: Path, booted_version: float) -> str:
    """Stop the machine, and describe it. `booted_version` is the kernel's mtime at the boot."""
    monitor.ask("stop")
    harts = read_registers(monitor)
    if not harts:
        return "QEMU does not say where the harts are"
    code = CodeMap(kernel)
    lines = [describe_hart(monitor, code, hart, registers) for hart, registers in enumerate(harts)]
    if not kernel.exists() or kernel.stat().st_mtime != booted_version:
        lines.append("The kernel has been built again since it booted, so the names may be wrong")
    return "\n".join(lines)
