"""Matching the files that the guest has mapped with the host's copies, which have the symbols.

The kernel keeps no names for cached files, so a file is recognised by its size and by those of its
pages that are in memory.
"""

from __future__ import annotations

import functools
import os
import struct
from pathlib import Path
from typing import Iterator, NamedTuple

import gdb

from . import kernel, memory
from .memory import PAGE_SIZE, Ref

REGION_EXEC = 4


class Program:
    """An ELF executable or library on the host."""

    def __init__(self, path: Path, name: str) -> None:
        self.path = path
        self.name = name  # In the guest.
        self.size = path.stat().st_size

    @functools.cached_property
    def data(self) -> bytes:
        return self.path.read_bytes()

    @property
    def is_fixed(self) -> bool:
        """Whether it is always loaded at the addresses that it was linked for."""
        return self.data[16] == 2

    @property
    def is_library(self) -> bool:
        return ".so" in os.path.basename(self.name)

    def table(self, layout: str, where: int, count: int) -> list[tuple[int, ...]]:
        """The headers whose offset and number are at these places in the ELF header."""
        (start,), (length,) = (struct.unpack_from("<Q", self.data, where),
                               struct.unpack_from("<H", self.data, count))
        return [struct.unpack_from(layout, self.data, start + i * struct.calcsize(layout))
                for i in range(length)]

    def bias(self, address: int, offset: int) -> int | None:
        """How far it has been moved, if its code at file offset `offset` lies at `address`."""
        for kind, flags, start, linked, _, size, _, _ in self.table("<IIQQQQQQ", 32, 56):
            if kind == 1 and flags & 1 and start - start % PAGE_SIZE <= offset < start + size:
                return address - (linked + offset - start)
        return None

    @functools.cached_property
    def functions(self) -> dict[str, set[int]]:
        """Where each function was linked. Static ones can share a name."""
        found: dict[str, set[int]] = {}
        sections = self.table("<IIQQQQIIQQ", 40, 60)
        for _, kind, _, _, start, size, link, *_ in sections:
            symbols = self.data[start:start + size] if kind in (2, 11) else b""
            for name, info, _, section, address, _ in struct.iter_unpack("<IBBHQQ", symbols):
                if info & 15 == 2 and section:
                    name += sections[link][4]
                    text = self.data[name:self.data.index(0, name)].decode(errors="replace")
                    found.setdefault(text, set()).add(address)
        return found


def roots() -> list[Path]:
    """The host's trees that make up the guest's /. The launcher names them."""
    named = os.environ.get("OCTAVO_ROOTS")
    beside_kernel = Path(gdb.current_progspace().filename or ".").parent / "root"
    return [Path(root) for root in named.split(os.pathsep)] if named else [beside_kernel]


def is_elf(path: Path) -> bool:
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return file.read(5) == b"\x7fELF\x02"


@functools.cache
def known() -> list[Program]:
    """Of several copies of one file, such as /sh and /bin/sh, the first stands for all."""
    found = [Program(path.resolve(), f"/{path.relative_to(root)}")
             for root in roots() for path in sorted(root.rglob("*")) if is_elf(path)]
    return sorted(found, key=lambda program: program.name.count("/"))


def named(name: str) -> Program:
    for program in known():
        if name in (program.name, program.name[1:], os.path.basename(program.name)):
            return next(first for first in known()
                        if first.size == program.size and first.data == program.data)
    places = ", ".join(map(str, roots()))
    raise gdb.GdbError(f"There is no program {name} in {places}. "
                       "Give make gdb the same PROGS and FILES as make qemu-gdb.")


def cached_pages(file: Ref) -> Iterator[tuple[int, bytes]]:
    for offset in range(0, int(file["size"]), PAGE_SIZE):
        pfn = kernel.cached_frame(file, offset // PAGE_SIZE)
        if pfn and "valid" in kernel.page_flags(pfn):
            yield offset, memory.read_frame(pfn)


def identify(file: Ref) -> Program | None:
    """The program that a `struct backing` holds, if the host has it."""
    if file["kind"].constant() != "PAGE_FILE":
        return None
    candidates = [program for program in known() if program.size == int(file["size"])]
    for offset, page in cached_pages(file) if candidates else ():
        candidates = [program for program in candidates
                      if page.startswith(program.data[offset:offset + PAGE_SIZE])]
        if len(candidates) <= 1:
            break
    return candidates[0] if candidates else None


class Loaded(NamedTuple):
    program: Program
    bias: int


def loaded_by(region: Ref) -> Loaded | None:
    """The program or library whose code a region maps."""
    file = region["backing"].pointee() if int(region["flags"]) & REGION_EXEC else None
    program = identify(file) if file else None
    if not program:
        return None
    bias = program.bias(int(region["start"]), int(region["mapping"]["index"]) * PAGE_SIZE)
    return None if bias is None else Loaded(program, bias)


def loaded_in(space: Ref | None) -> set[Loaded]:
    regions = kernel.regions(space) if space else ()
    return {loaded for loaded in map(loaded_by, regions) if loaded}
