"""mm buddy, mm pcp and mm slab: the allocators' lists."""

from __future__ import annotations

import gdb

from . import describe, kernel, memory
from .memory import PAGE_SIZE, Ref

SLAB_LISTS = ("full", "partial", "empty")
STATE_LETTERS = {"OBJECT_LIVE": "#", "OBJECT_CACHED": "c", "OBJECT_FREE": "."}


def is_grouped() -> bool:
    """Whether free pages are kept apart by mobility."""
    return kernel.has_extra("compaction")


def show_free_lists(zone: Ref, order: int) -> None:
    lines = []
    for mobility, lists in kernel.by_mobility(zone["free_lists"]):
        frames = [f"{pfn:#x}" for pfn in kernel.listed_frames(lists.item(order))]
        if frames:
            owner = mobility if order < kernel.HUGE_ORDER and is_grouped() else "any"
            lines.append(f"  {owner + ':':11}{describe.some(frames, 5)}")
    heading = (f"{order:5} {describe.size(PAGE_SIZE << order):>8} "
               f"{int(zone['free_blocks'].item(order)):7}")
    print(heading + ("\n" + " " * len(heading)).join(lines))


def buddy() -> None:
    """Show the buddy system's free lists, by zone and order.
    Usage: mm buddy

    Each list shows the first frames of its blocks, in the order in which they will be used."""
    with memory.reading():
        for zone in kernel.zones():
            least, low, high = (int(mark) for mark in zone["watermarks"].items())
            print(f"{kernel.zone_name(zone)}: {int(zone['free_pages'])} of {int(zone['managed'])} "
                  f"pages free; min {least}, low {low}, high {high}")
            print("order     size  blocks  kept for   first frames")
            for order in range(kernel.MAX_ORDER + 1):
                show_free_lists(zone, order)


def pcp_lists(pcp: Ref) -> list[str]:
    lists = [(name if is_grouped() else "frames", list(kernel.listed_frames(head)))
             for name, head in kernel.by_mobility(pcp["pages"])]
    return [f"{name + ':':11}{len(frames):3}  {describe.frame_runs(frames, 4)}"
            for name, frames in lists if frames]


def pcp() -> None:
    """Show each hart's own lists of free single pages.
    Usage: mm pcp

    Frames are listed from the hot end, which is used next, to the cold end, which is drained."""
    with memory.reading():
        for zone in kernel.zones():
            print(f"{kernel.zone_name(zone)}: refilled {int(zone['pcp_batch'])} at a time, "
                  f"drained above {int(zone['pcp_high'])}")
            for cpu, lists in enumerate(zone["pcp"].items(len(kernel.cpus()))):
                print(f"  cpu {cpu}: {describe.plural(int(lists['count']), 'page')}")
                for line in pcp_lists(lists):
                    print(f"    {line}")


def show_caches() -> None:
    print("cache             size  live  cached  free  full partial empty  pages/slab")
    for cache in kernel.caches():
        cached, taken = sum(map(len, kernel.magazines(cache))), int(cache["taken"])
        full, partial, empty = (len(list(kernel.listed_frames(cache[name]))) for name in SLAB_LISTS)
        free = int(cache["slab_count"]) * int(cache["per_slab"]) - taken
        print(f"{cache['name'].text():16} {int(cache['size']):5} {taken - cached:5} {cached:7} "
              f"{free:5} {full:5} {partial:7} {empty:5} {1 << int(cache['order']):11}")


def show_cache(cache: Ref) -> None:
    print(f"{cache['name'].text()}: objects of {int(cache['size'])} bytes, "
          f"{int(cache['stride'])} apart, {int(cache['per_slab'])} in a slab of "
          f"{describe.size(int(cache['slab_size']))}")
    has_magazines = kernel.has_extra("magazines")
    if not has_magazines:
        print("  no magazines: the kernel was built without that extra")
    for cpu, objects in enumerate(kernel.magazines(cache) if has_magazines else ()):
        following = f", next {objects[-1]:#x}" if objects else ""
        print(f"  cpu {cpu}'s magazine: {describe.plural(len(objects), 'object')}{following}")
    for name in SLAB_LISTS:
        for pfn in kernel.listed_frames(cache[name]):
            letters = (STATE_LETTERS.get(state, "?") for state in kernel.slab_states(cache, pfn))
            print(f"  {name:8}{pfn:#x}  {''.join(letters)}")
    print("  (# live, c cached in a magazine, . free)")


def slab(name: str | None = None) -> None:
    """Show all slab caches, or every slab and object of one.
    Usage: mm slab [CACHE]

    CACHE is a name from the first column of `mm slab`, such as region or kmalloc-64."""
    with memory.reading():
        if name is None:
            return show_caches()
        for cache in kernel.caches():
            if cache["name"].text() == name:
                return show_cache(cache)
        raise gdb.GdbError(f"There is no cache {name}. `mm slab` lists them.")
