"""mm page: everything about one frame."""

from typing import Iterator

import gdb

from . import describe, kernel, memory
from .command import evaluate, find_space
from .memory import PAGE_SIZE, Ref

FREE_KINDS = ("PAGE_FREE", "PAGE_PCP")


def find_frame(number: int) -> int:
    """Tell by its size what kind of address a number is, and find its frame."""
    frames = kernel.all_frames()
    if number in frames:
        return number
    if number // PAGE_SIZE in frames:
        return number // PAGE_SIZE
    if number >= memory.DIRECT_MAP:
        return kernel.pfn_of(number) or memory.kernel_frame(number)
    is_user = number < memory.USER_LIMIT
    pfn = memory.frame_at(kernel.space_root(find_space(None)), number) if is_user else None
    if pfn is None:
        raise gdb.GdbError(f"{number:#x} is not a frame, and no frame is mapped there.")
    return pfn


def users(pfn: int) -> Iterator[str]:
    """Search every page table. This does not rely on the kernel's reverse map."""
    for space in kernel.spaces():
        if kernel.space_root(space) == pfn:
            yield f"root table of {kernel.space_label(space)}"
        for address, level, entry in kernel.user_entries(kernel.space_root(space)):
            offset = (pfn - (entry >> memory.PTE_FLAG_BITS)) * PAGE_SIZE
            if memory.is_table(entry):
                if offset == 0:
                    yield f"table of {kernel.space_label(space)}, from {address:#x}"
            elif memory.holds_frame(entry) and 0 <= offset < memory.level_size(level):
                yield (f"mapped by {kernel.space_label(space)} at {address + offset:#x}: "
                       f"{describe.entry(entry)}{' (huge)' * (level > 0)}")


def sites(record: Ref, is_free: bool) -> Iterator[str]:
    freed = "last freed by" if is_free else "in use since then; its previous owner freed it in"
    for field, words in ("alloc_site", "last allocated by"), ("free_site", freed):
        if int(record[field]):
            yield f"{words} {describe.code(int(record[field]))}"


def slab_object(cache: Ref, address: int) -> Iterator[str]:
    stride, offset = int(cache["stride"]), address % int(cache["slab_size"])
    states = kernel.slab_states(cache, memory.kernel_frame(address - offset))
    if offset // stride < len(states):
        start = address - offset % stride
        state = states[offset // stride].removeprefix("OBJECT_").lower()
        yield f"object {offset // stride}, at {start:#x}: {state}"
        if kernel.is_debug_build():
            trailer = memory.struct("object_trailer")
            record = Ref(trailer, start + stride - trailer.size)
            yield from (f"  {line}" for line in sites(record, is_free=state != "live"))


def details(pfn: int, asked: int) -> Iterator[str]:
    page, kind, block = kernel.page_of(pfn), kernel.kind_of(pfn), kernel.pageblock_of(pfn)
    yield f"physical address {pfn * PAGE_SIZE:#x}, (struct page *) {page.address:#x}"
    if kind == "PAGE_RESERVED":
        return
    grouping = f", in a pageblock for {kernel.mobility_of(pfn)} pages"
    yield kernel.zone_name(block["zone"].item(0)) + grouping * kernel.has_extra("compaction")
    if kernel.is_debug_build():
        yield from sites(page, kernel.kind_of(kernel.block_start(pfn)) in FREE_KINDS)
    else:
        yield "only the debug build records who allocated it"
    if kind == "PAGE_SLAB" and asked // PAGE_SIZE == kernel.slab_address(pfn) // PAGE_SIZE:
        yield from slab_object(page["cache"].item(0), asked)
    if kind in kernel.USER_KINDS:
        yield f"flags: {' '.join(kernel.page_flags(pfn)) or 'none'}"
    if kind == "PAGE_ANON" and int(page["slot"]):
        yield f"swap slot {int(page['slot'])}"
    yield from list(users(pfn)) or ["no process maps it"]


def page(expression: str) -> None:
    """Show what a frame is, who allocated it, and who maps it.
    Usage: mm page X

    X is an expression; put it in brackets if it has spaces. It is tried as a frame number, a
    physical address, a struct page *, a kernel address, and an address in the running process.
    An address inside a slab also shows its object."""
    number = evaluate(expression)
    with memory.reading():
        kernel.require_allocator()
        pfn = find_frame(number)
        print(f"frame {pfn:#x}: {describe.frame(pfn)}")
        for line in details(pfn, number) if pfn in kernel.all_frames() else ():
            print(f"  {line}")
