"""Reading the kernel's data, whatever the hart is doing.

GDB reads memory as the stopped hart would, so in user mode it cannot see the kernel. We ask QEMU
for physical memory instead, and translate addresses ourselves. Layouts come from the kernel's debug
information. Nothing here writes to the machine, or runs any of its code.
"""

from __future__ import annotations

import functools
import struct as binary
from contextlib import contextmanager
from typing import Iterator, NamedTuple

import gdb

PAGE_SIZE = 4096
DIRECT_MAP = 0xffffffc000000000
VMALLOC_START = 0xffffffe000000000
USER_LIMIT = 1 << 38
WORD_MASK = (1 << 64) - 1

PTE_FLAGS = ("V", "R", "W", "X", "U", "G", "A", "D", "frame", "locked")
PTE_V, PTE_RWX, PTE_FRAME = 0x1, 0xe, 0x100
PTE_FLAG_BITS = 10


class Corrupt(gdb.GdbError):
    """The kernel's data cannot be followed."""


_frames: dict[int, bytes] = {}
_readers = 0


@contextmanager
def reading() -> Iterator[None]:
    """Allow reads. The machine must not run, nor GDB evaluate anything, until the block ends."""
    global _readers
    if not gdb.selected_thread():
        raise gdb.GdbError("GDB is not attached to a machine. Use make qemu-gdb, then make gdb.")
    if _readers == 0:
        gdb.execute("maintenance packet Qqemu.PhyMemMode:1", to_string=True)
    _readers += 1
    try:
        yield
    finally:
        _readers -= 1
        if _readers == 0:
            _frames.clear()
            gdb.execute("maintenance packet Qqemu.PhyMemMode:0", to_string=True)


def read_frame(pfn: int) -> bytes:
    assert _readers > 0
    if pfn < 0x80000:  # Reading a device's registers could change them.
        raise Corrupt(f"frame {pfn:#x} is not in RAM")
    if pfn not in _frames:
        _frames[pfn] = bytes(gdb.selected_inferior().read_memory(pfn * PAGE_SIZE, PAGE_SIZE))
    return _frames[pfn]


def read_table(pfn: int) -> tuple[int, ...]:
    return binary.unpack("<512Q", read_frame(pfn))


class Step(NamedTuple):
    """One level of a walk through a page table."""
    level: int
    table: int  # Its frame.
    slot: int
    entry: int


def level_size(level: int) -> int:
    return PAGE_SIZE << 9 * level


def is_table(entry: int) -> bool:
    return entry & (PTE_V | PTE_RWX) == PTE_V


def holds_frame(entry: int) -> bool:
    """Whether a leaf names a frame, rather than a swap slot or nothing."""
    return bool(entry & (PTE_V | PTE_FRAME))


def walk(root: int, address: int) -> list[Step]:
    """Follow an address down from the table in frame `root`, as far as the hardware would."""
    steps = []
    for level in (2, 1, 0):
        slot = address // level_size(level) % 512
        entry = int.from_bytes(read_frame(root)[8 * slot:8 * slot + 8], "little")
        steps.append(Step(level, root, slot, entry))
        if not is_table(entry):
            break
        root = entry >> PTE_FLAG_BITS
    return steps


def frame_at(root: int, address: int) -> int | None:
    last = walk(root, address)[-1]
    if not holds_frame(last.entry) or is_table(last.entry):
        return None
    return (last.entry >> PTE_FLAG_BITS) + address % level_size(last.level) // PAGE_SIZE


def kernel_root() -> int:
    return int(variable("kernel_table")["tlb"]["root"])


def kernel_frame(address: int) -> int:
    if DIRECT_MAP <= address < VMALLOC_START:
        return (address - DIRECT_MAP) // PAGE_SIZE
    pfn = frame_at(kernel_root(), address) if address >= VMALLOC_START else None
    if pfn is None:
        raise Corrupt(f"{address:#x} is not an address in the kernel")
    return pfn


def read(address: int, size: int) -> bytes:
    data = b""
    while len(data) < size:
        offset = (address + len(data)) % PAGE_SIZE
        data += read_frame(kernel_frame(address + len(data)))[offset:offset + size - len(data)]
    return data


def read_word(address: int) -> int:
    return int.from_bytes(read(address, 8), "little")


def kernel_symbol(name: str, domain: int) -> gdb.Symbol:
    """Look in the kernel alone: a user program's symbols may be loaded too."""
    for objfile in gdb.objfiles():
        if objfile.filename == gdb.current_progspace().filename:
            found = (objfile.lookup_global_symbol(name, domain)
                     or objfile.lookup_static_symbol(name, domain))
            if found:
                return found
    raise gdb.GdbError(f"The kernel's symbols lack `{name}`. Start GDB with make gdb.")


class Member(NamedTuple):
    shape: "Shape"
    bit_offset: int
    bits: int  # 0 unless it is a bit field.


class Shape:
    """A C type. It remembers GDB's answers, which are too slow to ask for at every frame."""

    def __init__(self, c_type: gdb.Type) -> None:
        self.type = c_type.strip_typedefs()
        self.size = self.type.sizeof
        self.is_pointer = self.type.code == gdb.TYPE_CODE_PTR
        self.is_signed = self.type.name in ("int", "long", "long int")

    @functools.cached_property
    def target(self) -> "Shape":
        """What a pointer points at, or an array holds."""
        target = self.type.target().strip_typedefs()
        is_named_struct = target.code == gdb.TYPE_CODE_STRUCT and target.name
        return struct(target.name) if is_named_struct and target.name else Shape(target)

    @functools.cached_property
    def members(self) -> dict[str, Member]:
        members = {}
        for field in self.type.fields():
            shape = Shape(field.type)
            if field.name:
                members[field.name] = Member(shape, field.bitpos, field.bitsize)
            else:
                for name, inner in shape.members.items():
                    members[name] = inner._replace(bit_offset=field.bitpos + inner.bit_offset)
        return members

    @functools.cached_property
    def names(self) -> dict[int, str]:
        """The constants of an enum."""
        return {field.enumval: field.name or "" for field in self.type.fields()}


@functools.cache
def struct(name: str) -> Shape:
    """The structure or enum with this tag."""
    return Shape(kernel_symbol(name, gdb.SYMBOL_STRUCT_DOMAIN).type)


class Ref:
    """A C object in the kernel. ref["field"] and ref.item(n) follow pointers; int(ref) reads it."""

    def __init__(self, shape: Shape, address: int, shift: int = 0, bits: int = 0) -> None:
        self.shape, self.address, self.shift, self.bits = shape, address, shift, bits

    def __int__(self) -> int:
        if self.bits:
            data = read(self.address, (self.shift + self.bits + 7) // 8)
            return int.from_bytes(data, "little") >> self.shift & (1 << self.bits) - 1
        data = read(self.address, self.shape.size)
        return int.from_bytes(data, "little", signed=self.shape.is_signed)

    def __getitem__(self, name: str) -> "Ref":
        whole = self.item(0) if self.shape.is_pointer else self
        shape, bit_offset, bits = whole.shape.members[name]
        return Ref(shape, whole.address + bit_offset // 8, bit_offset % 8, bits)

    def item(self, index: int) -> "Ref":
        start = int(self) if self.shape.is_pointer else self.address
        return Ref(self.shape.target, start + index * self.shape.target.size)

    def items(self, count: int | None = None) -> list["Ref"]:
        """The first `count` elements of an array, or all of them."""
        length = self.shape.size // self.shape.target.size
        return [self.item(i) for i in range(length if count is None else min(count, length))]

    def pointee(self) -> "Ref | None":
        return self.item(0) if int(self) else None

    def constant(self) -> str:
        """The name of an enum's value."""
        return self.shape.names.get(int(self), f"corrupt ({int(self)})")

    def text(self) -> str:
        start, data = self.item(0).address, b""
        while len(data) < 200 and (byte := read(start + len(data), 1)) != b"\0":
            data += byte
        return data.decode(errors="replace")


@functools.cache
def variable(name: str) -> Ref:
    symbol = kernel_symbol(name, gdb.SYMBOL_VAR_DOMAIN)
    return Ref(Shape(symbol.type), int(symbol.value().address or 0))


def container(address: int, tag: str, member: str) -> Ref:
    return Ref(struct(tag), address - struct(tag).members[member].bit_offset // 8)


def list_items(head: Ref, tag: str, member: str = "link",
               backwards: bool = False) -> Iterator[Ref]:
    """The items of a `struct list`. One that is not initialised yet is empty."""
    pointer = struct("list").members["prev" if backwards else "next"].bit_offset // 8
    link = read_word(head.address + pointer)
    seen: set[int] = set()
    while link != head.address and (link or seen):
        if link in seen:
            raise Corrupt(f"the list at {head.address:#x} loops at {link:#x}")
        seen.add(link)
        yield container(link, tag, member)
        link = read_word(link + pointer)


def tree_items(tree: Ref, tag: str, member: str) -> Iterator[Ref]:
    """The items of a `struct tree`, in order."""
    def below(pointer: Ref, depth: int) -> Iterator[Ref]:
        if depth > 64:
            raise Corrupt(f"the tree at {tree.address:#x} loops")
        if int(pointer):
            yield from below(pointer["child"].item(0), depth + 1)
            yield container(int(pointer), tag, member)
            yield from below(pointer["child"].item(1), depth + 1)
    return below(tree["root"], 0)
