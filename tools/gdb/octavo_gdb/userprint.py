"""print, for a user variable on a page that is not mapped.

GDB reads memory through the page table, and cannot take a page fault. So when it fails we work out
what the fault would find, and print that, or else say why we cannot. GDB lets no script see a
command's error, so `print` is replaced by one that passes its argument to GDB's `call`, which does
the same job.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import gdb

from . import kernel, memory, programs
from .memory import PAGE_SIZE, Ref


class Absent(NamedTuple):
    why: str
    contents: bytes | None = None


def file_page(region: Ref, address: int) -> Absent:
    backing = region["backing"].item(0)
    index = int(region["mapping"]["index"]) + (address - int(region["start"])) // PAGE_SIZE
    pfn = kernel.cached_frame(backing, index)
    if pfn and "valid" in kernel.page_flags(pfn):
        return Absent("is not mapped yet, but is in the page cache", memory.read_frame(pfn))
    program = programs.identify(backing)
    if program and index * PAGE_SIZE < program.size:
        data = program.data[index * PAGE_SIZE:][:PAGE_SIZE].ljust(PAGE_SIZE, b"\0")
        return Absent(f"has not been read from {program.name} yet", data)
    return Absent("is not in memory; the program's next use of it will bring it in")


def examine(space: Ref, address: int) -> Absent:
    """Why GDB may be unable to read a page, and what it holds."""
    root, region = kernel.space_root(space), kernel.region_at(space, address)
    pfn, pte = memory.frame_at(root, address), memory.walk(root, address)[-1].entry
    if pfn:
        return Absent("is in memory, but closed to this hart just now", memory.read_frame(pfn))
    if pte:
        slot = pte >> memory.PTE_FLAG_BITS
        pfn = kernel.radix_frame(memory.variable("swap_cache"), slot)
        if pfn and "busy" not in kernel.page_flags(pfn):
            return Absent("is in the swap cache", memory.read_frame(pfn))
        return Absent(f"is swapped out, to slot {slot}; the program's next use will bring it back")
    if not region:
        return Absent("is in no region: the program would get SIGSEGV")
    if region["backing"].pointee():
        return file_page(region, address)
    return Absent("has not been touched yet, so it holds zeros", bytes(PAGE_SIZE))


def read(space: Ref, address: int, size: int) -> bytes:
    data = b""
    for start in range(address - address % PAGE_SIZE, address + size, PAGE_SIZE):
        page = examine(space, start)
        if page.contents is None:
            raise gdb.GdbError(f"Cannot access memory at address {max(start, address):#x}: "
                               f"its page {page.why}.")
        data += page.contents
    return data[address % PAGE_SIZE:][:size]


def object_named(expression: str) -> gdb.Value | None:
    """The value, not yet read; if it lies in user memory, and naming it again changes nothing."""
    if re.search(r"=|\+\+|--|\w\s*\(", expression):
        return None
    try:
        value = gdb.parse_and_eval(expression)
    except gdb.error:
        return None
    return value if value.address and 0 <= int(value.address) < memory.USER_LIMIT else None


def print_absent(argument: str, error: str) -> None:
    failed = re.fullmatch(r"Cannot access memory at address (0x[0-9a-f]{1,10})", error)
    if not failed or not gdb.selected_thread():
        raise gdb.GdbError(error)
    parts = re.fullmatch(r"((?:-.*?-- +)?(?:/\w+)?)(.*)", argument, re.S)
    assert parts
    value = object_named(parts[2])
    address, size = (int(value.address or 0), value.type.sizeof) if value is not None else (0, 0)
    with memory.reading():
        space = kernel.current_space()
        if not space:
            raise gdb.GdbError(f"{error}: this hart is not running a process.")
        why = examine(space, int(failed[1], 16)).why
        if value is None:
            raise gdb.GdbError(f"{error}: its page {why}.")
        data = read(space, address, size)
    gdb.set_convenience_variable("_absent", gdb.Value(data, value.type))
    gdb.execute(f"call {parts[1]} $_absent")
    print(f"(The page at {failed[1]} {why}.)")


class Print(gdb.Command):
    def __init__(self) -> None:
        self.__doc__ = gdb.execute("help print", to_string=True).partition("\n")[2]
        super().__init__("print", gdb.COMMAND_DATA, gdb.COMPLETE_EXPRESSION)

    def invoke(self, argument: str, from_tty: bool) -> None:
        try:
            print(gdb.execute(f"call {argument}", to_string=True) or "void\n", end="")
        except gdb.error as error:
            print_absent(argument, str(error))
