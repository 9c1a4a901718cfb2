"""Putting frames, PTEs, regions and code addresses into words."""

from __future__ import annotations

from typing import Iterable

import gdb

from . import kernel, memory, programs
from .memory import PAGE_SIZE, Ref

PLAIN_KINDS = {"PAGE_RESERVED": "reserved", "PAGE_PCP": "free, on a per-CPU list",
               "PAGE_VMALLOC": "vmalloc", "PAGE_ZERO": "the zero page"}


def size(count: int) -> str:
    for unit, name in (1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB"):
        if count >= unit and count % unit == 0:
            return f"{count // unit} {name}"
    return f"{count} bytes"


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def frame_runs(frames: Iterable[int], most: int = 5) -> str:
    """Frame numbers, with neighbours joined as in 0x80400-0x80407."""
    runs: list[list[int]] = []
    for pfn in frames:
        if runs and pfn == runs[-1][1] + 1:
            runs[-1][1] = pfn
        else:
            runs.append([pfn, pfn])
    return some([f"{a:#x}" if a == b else f"{a:#x}-{b:#x}" for a, b in runs], most)


def some(words: list[str], most: int) -> str:
    return " ".join(words[:most] + ["..."] * (len(words) > most))


def code(address: int, is_return: bool = True) -> str:
    """`function at file:line`. A return address lies just after the call that it stands for."""
    address -= is_return
    block, line = gdb.block_for_pc(address), gdb.find_pc_line(address)
    while block and not block.function:
        block = block.superblock
    if block and block.function:
        name = block.function.name
    else:
        name = gdb.execute(f"info symbol {address:#x}", to_string=True).split()[0]
        name = "??" if name == "No" else name
    return f"{name} at {line.symtab.filename}:{line.line}" if line.symtab else name


def contents(owner: Ref | None) -> str:
    """A file or a piece of shared memory."""
    if not owner:
        return "no file any more"
    if owner["kind"].constant() != "PAGE_FILE":
        return f"shared memory {owner.address:#x}"
    program = programs.identify(owner)
    return program.name if program else f"inode {int(owner['inode'])}"


def frame(pfn: int) -> str:
    """What a frame is used for."""
    if pfn not in kernel.all_frames():
        return "not RAM"
    page, kind = kernel.page_of(pfn), kernel.kind_of(pfn)
    if kind == "PAGE_TAIL":
        first = kernel.block_start(pfn)
        state = kernel.kind_of(first)
        length = (1 << int(kernel.page_of(first)["order"]) if state == "PAGE_FREE" else
                  int(kernel.page_of(first)["count"]) if state in ("PAGE_KERNEL", "PAGE_KMALLOC")
                  else 0)
        return f"inside {first:#x}: {frame(first)}" if pfn < first + length else "in hand"
    if kind == "PAGE_FREE":
        return f"free, order {int(page['order'])}"
    if kind in ("PAGE_KERNEL", "PAGE_KMALLOC"):
        return f"{kind[5:].lower()}, {plural(int(page['count']), 'page')}"
    if kind == "PAGE_SLAB":
        return f"slab of {page['cache']['name'].text()}"
    if kind == "PAGE_TABLE":
        return f"page table, {int(page['entries'])} in use"
    if kind == "PAGE_ANON":
        return f"anonymous, {plural(int(page['refs']), 'reference')}"
    if kind in kernel.USER_KINDS:
        return (f"page {int(page['index'])} of {contents(page['backing'].pointee())}, "
                f"{plural(int(page['refs']), 'reference')}")
    return PLAIN_KINDS.get(kind, kind)


def entry_target(value: int) -> str:
    number = value >> memory.PTE_FLAG_BITS
    if not memory.holds_frame(value):
        return f"swap slot {number}"
    return f"{'table' if memory.is_table(value) else 'frame'} {number:#x}"


def entry(value: int) -> str:
    """A page-table entry (PTE)."""
    if value == 0:
        return "empty"
    if not memory.holds_frame(value):
        return entry_target(value)
    flags = "".join(name if value >> bit & 1 else "-"
                    for bit, name in enumerate(memory.PTE_FLAGS[:8]))
    remarks = " locked" * (value >> 9 & 1) + " (PROT_NONE)" * (not value & memory.PTE_V)
    return f"{entry_target(value)} {flags}{remarks}"


def region_permissions(region: Ref) -> str:
    flags = int(region["flags"])
    letters = "".join(letter if flags >> bit & 1 else "-" for bit, letter in enumerate("rwx"))
    return letters + ("s" if flags & 8 else "p")


def region_contents(region: Ref) -> str:
    owner = region["backing"].pointee()
    words = [f"[{name}]" for name in kernel.flag_names("region_flag", int(region["flags"]) & ~15)
             if name != "has_copies"]
    if owner:
        words.insert(0, f"{contents(owner)} at {int(region['mapping']['index']) * PAGE_SIZE:#x}")
    return " ".join(words) or "anonymous"


def region(region: Ref) -> str:
    return (f"{int(region['start']):#x}-{int(region['end']):#x} {region_permissions(region)} "
            f"{region_contents(region)}")


def user_code(space: Ref, address: int) -> str:
    """An address in a process, by the host's copies. It needs no symbols loaded in GDB."""
    mapping = kernel.region_at(space, address)
    loaded = programs.loaded_by(mapping) if mapping else None
    if not loaded:
        return f"{address:#x}"
    starts = [(start, name) for name, places in loaded.program.functions.items()
              for start in places if start + loaded.bias <= address]
    return f"{address:#x} in {max(starts)[1] if starts else '??'} of {loaded.program.name}"
