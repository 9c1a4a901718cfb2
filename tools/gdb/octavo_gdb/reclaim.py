"""mm lru and mm swap: what will be evicted next, and what has been."""

from __future__ import annotations

import itertools
import struct
from collections import defaultdict
from typing import Iterator

import gdb

from . import describe, kernel, memory
from .memory import PAGE_SIZE, Ref, variable

POOLS = ("file", "anonymous")
LISTS = ("inactive", "active", "locked")
HAS_PAGE = 0x8000  # In a slot's count.


def parse_count(text: str) -> int:
    if not text.isdecimal():
        raise gdb.GdbError(f"COUNT must be a number, not {text}.")
    return int(text)


def listed_page(pfn: int) -> str:
    flags = kernel.page_flags(pfn)
    marks = [name for name in flags if name in ("referenced", "dirty", "busy")]
    return ", ".join([f"{pfn:#x}: {describe.frame(pfn)}", *marks])


def show_list(name: str, pages: Ref, most: int) -> None:
    count = int(pages["count"])
    print(f"  {name}: {describe.plural(count, 'page')}")
    for pfn in itertools.islice(kernel.listed_frames(pages["pages"], backwards=True), most):
        print(f"    {listed_page(pfn)}")
    if count > most > 0:
        print("    ...")


def lru(count: str = "3") -> None:
    """Show the replacement lists, and the oldest pages of each, which reclaim will look at first.
    Usage: mm lru [COUNT]

    COUNT is how many pages to show of each list. A recent use may be recorded only in the A bit
    of a PTE, which `mm page` shows."""
    most = parse_count(count)
    kernel.require_extra("reclaim", "replacement lists")
    with memory.reading():
        zones, policy = kernel.zones(), variable("policy").pointee()
        print(f"policy {policy['name'].text() if policy else 'not chosen yet'}; oldest pages first")
        for zone, lists in zip(zones, variable("lrus").items()):
            print(kernel.zone_name(zone))
            for pool, of_pool in zip(POOLS, lists["lists"].items()):
                for name, pages in zip(LISTS, of_pool.items()):
                    show_list(f"{pool}, {name}", pages, most)


def used_slots() -> Iterator[tuple[int, int]]:
    """Each slot that is not free, with its state."""
    start, end = int(variable("swap_slots")), int(variable("slot_end"))
    for first in range(0, end, PAGE_SIZE):
        count = min(PAGE_SIZE, end - first)
        states = struct.unpack(f"<{count}H", memory.read(start + 2 * first, 2 * count))
        yield from ((slot, state) for slot, state in enumerate(states, first) if state)


def slot_users() -> dict[int, list[str]]:
    """Search every page table for PTEs that name a slot."""
    users = defaultdict(list)
    for space in kernel.spaces():
        label = kernel.space_label(space)
        for address, _, pte in kernel.user_entries(kernel.space_root(space)):
            if not memory.holds_frame(pte):
                users[pte >> memory.PTE_FLAG_BITS].append(f"{label} at {address:#x}")
    return users


def zswap_is_on() -> bool:
    return kernel.has_extra("zswap") and int(variable("zswap_chunks")) != 0


def slot_place(slot: int) -> str:
    """Where compressed swap has a slot's contents."""
    entry = kernel.radix_value(variable("zswap_entries"), slot)
    if entry == 0:
        return "disk"
    size = int(Ref(memory.struct("zswap_entry"), entry)["size"])
    return {0: "refused", 1: "one word"}.get(size, f"{size} bytes")


def swap(count: str = "20") -> None:
    """Show the swap slots that are in use, and the PTEs that name them.
    Usage: mm swap [COUNT]

    COUNT is how many slots to show. A slot has a frame while its page is in the swap cache: on
    its way out, or read back in. A reference that is no PTE's belongs to shared memory. With
    zswap=on it also says whether the contents are on the disk, or how small in the pool."""
    most = parse_count(count)
    kernel.require_extra("reclaim", "swap")
    with memory.reading():
        usage = variable("usage")
        total, used, cached = (int(usage[name]) for name in ("slots", "used", "cached"))
        if total == 0:
            print("There is no swap disk, or the kernel has not found it yet.")
            return
        print(f"{used} of {total} slots in use, {cached} of them in the swap cache")
        if used == 0:
            return
        users = slot_users()
        compressing = zswap_is_on()
        if compressing:
            pages = describe.plural(int(variable("zswap_page_count")), "page")
            print(f"{pages} in the compressed pool")
        print(f"  slot  references  frame     {'contents    ' if compressing else ''}PTEs")
        for slot, state in itertools.islice(used_slots(), most):
            pfn = kernel.radix_frame(variable("swap_cache"), slot)
            place = f"{slot_place(slot):12}" if compressing else ""
            print(f"{slot:6} {state & ~HAS_PAGE:11}  {hex(pfn) if pfn else '-':10}{place}"
                  f"{', '.join(users[slot]) or '-'}")
        if used > most:
            print(f"  ... and {used - most} more")
