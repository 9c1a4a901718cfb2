"""The moves that mm step stops at: where each is made, and how to draw it."""

from __future__ import annotations

from typing import Callable, NamedTuple

import gdb

from . import allocators, describe, kernel, memory, spaces
from .memory import Ref, variable

WIDTH = 68
PAGES_DRAWN = 4
FAULT_CASES = ("zero", "anon", "file", "file_copy", "dirty", "reuse", "copy", "swap", "huge",
               "spurious")

# Looks at the machine, and gives the lines of a picture. The flag says whether the move is done.
Picture = Callable[[bool], list[str]]


def argument(name: str) -> int:
    return int(gdb.newest_frame().read_var(name))


def page_argument(name: str) -> int:
    address = argument(name)
    with memory.reading():
        return kernel.pfn_of(address) or 0


def blocks(first: int, order: int, halved: bool) -> list[str]:
    """A block, or its two halves. One that is on no list is in the allocator's hand."""
    order -= halved
    starts = [first, first + (1 << order)] if halved else [first]
    width = WIDTH // len(starts) - 1
    labels = [f"{pfn:#x}, order {order}, "
              f"{'free' if kernel.kind_of(pfn) == 'PAGE_FREE' else 'in hand'}" for pfn in starts]
    border = "+" + ("-" * width + "+") * len(starts)
    return [border, "|" + "".join(label.center(width) + "|" for label in labels), border]


def prepare_split() -> tuple[str, Picture]:
    first, order = page_argument("page"), argument("order")
    return (f"split: {describe.size(memory.PAGE_SIZE << order)} is halved, and the upper half "
            "goes on a free list", lambda done: blocks(first, order, halved=done))


def prepare_merge() -> tuple[str, Picture]:
    pfn, buddy = page_argument("page"), page_argument("buddy")
    order = (pfn ^ buddy).bit_length() - 1
    return (f"merge: {pfn:#x} XOR {1 << order:#x} is {buddy:#x}, which is free",
            lambda done: blocks(min(pfn, buddy), order + 1, halved=not done))


def prepare_batch(event: str) -> tuple[str, Picture]:
    zone = Ref(memory.struct("zone"), argument("zone"))
    address = argument("pcp") if event == "drain" else 0
    with memory.reading():
        cpu = int(kernel.current_cpu()["id"])
        if address:
            cpu = [pcp.address for pcp in zone["pcp"].items()].index(address)
        title = f"{event}: cpu {cpu} trades with {kernel.zone_name(zone)}"

    def picture(done: bool) -> list[str]:
        pcp = zone["pcp"].item(cpu)
        counts = " ".join(str(int(count)) for count in zone["free_blocks"].items())
        return [f"buddy lists: {int(zone['free_pages'])} pages; blocks by order: {counts}",
                f"cpu {cpu}'s list: {describe.plural(int(pcp['count']), 'page')}",
                *(f"  {line}" for line in allocators.pcp_lists(pcp))]
    return title, picture


def prepare_fault() -> tuple[str, Picture]:
    fault, case = Ref(memory.struct("fault"), argument("fault")), gdb.newest_frame().name()
    with memory.reading():
        space, address = fault["space"].item(0), int(fault["address"])
        verb = {1: "reads", 2: "writes"}.get(int(fault["access"]), "executes")
        title = (f"fault: {kernel.space_label(space)} {verb} the page at {address:#x}, "
                 f"so {case} runs\nregion  {describe.region(fault['region'].item(0))}")

    def picture(done: bool) -> list[str]:
        root = kernel.space_root(space)
        pfn = memory.frame_at(root, address)
        return [f"PTE: {describe.entry(memory.walk(root, address)[-1].entry)}",
                *([f"frame {pfn:#x}: {describe.frame(pfn)}"] if pfn else [])]
    return title, picture


def prepare_swap_out() -> tuple[str, Picture]:
    pages, slots, count = argument("pages"), argument("slots"), argument("count")
    with memory.reading():
        drawn = [(kernel.pfn_of(memory.read_word(pages + 8 * i)) or 0,
                  int.from_bytes(memory.read(slots + 4 * i, 4), "little"))
                 for i in range(min(count, PAGES_DRAWN))]

    def picture(done: bool) -> list[str]:
        lines = [f"slot {slot}, frame {pfn:#x}: {describe.frame(pfn)}" for pfn, slot in drawn]
        return lines + ["..."] * (count > len(drawn))
    return f"swap-out: {describe.plural(count, 'page')}, already unmapped, to write", picture


def has_pages_to_drain() -> bool:
    """Lists that are empty already get drained too."""
    pcp = Ref(memory.struct("pcp"), argument("pcp"))
    with memory.reading():
        return int(pcp["count"]) > 0


def asids_are_used_up() -> bool:
    with memory.reading():
        bits = int(variable("asid_bits"))
        return bits > 0 and int(variable("asid_next")) == 1 << bits


def prepare_rollover() -> tuple[str, Picture]:
    return ("rollover: every ASID has been lent, so a new generation begins",
            lambda done: list(spaces.asid_lines()))


class Move(NamedTuple):
    functions: list[str]  # It begins on entry to one of these,
    prepare: Callable[[], tuple[str, Picture]]
    happens: Callable[[], bool] = lambda: True  # if this holds there,
    ends_with: str | None = None  # and ends when that function returns, or else this caller.
    extra: str | None = None


MOVES = {
    "split": Move(["buddy_split"], prepare_split),
    "merge": Move(["buddy_merge"], prepare_merge),
    "refill": Move(["pcp_refill"], lambda: prepare_batch("refill")),
    "drain": Move(["pcp_drain"], lambda: prepare_batch("drain"), has_pages_to_drain),
    "fault": Move([f"fault_{case}" for case in FAULT_CASES], prepare_fault),
    "rollover": Move(["asid_allocate"], prepare_rollover, asids_are_used_up, "context_enter"),
    "swapout": Move(["swap_write"], prepare_swap_out, ends_with="victims_evict", extra="reclaim"),
}
