"""mm step: run to the allocator's next move, and draw it."""

from __future__ import annotations

from typing import Callable

import gdb

from . import allocators, describe, kernel, memory
from .memory import Ref

FUNCTIONS = {"split": "buddy_split", "merge": "buddy_merge",
             "refill": "pcp_refill", "drain": "pcp_drain"}
WIDTH = 68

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


class Watch(gdb.Breakpoint):
    def __init__(self, event: str) -> None:
        super().__init__(FUNCTIONS[event], internal=True)
        self.event, self.reached, self.silent = event, False, True

    def stop(self) -> bool:
        if self.event == "drain":  # Lists that are empty already get drained too.
            pcp = Ref(memory.struct("pcp"), argument("pcp"))
            with memory.reading():
                if int(pcp["count"]) == 0:
                    return False
        self.reached = True
        return True


def run_to(events: list[str]) -> str | None:
    """Continue until one of the events. Gives None if the machine stopped for another reason."""
    watches = [Watch(event) for event in events]
    try:
        gdb.execute("continue")
        return next((watch.event for watch in watches if watch.reached), None)
    finally:
        for watch in watches:
            watch.delete()


def run_to_caller() -> bool:
    """Like `finish`, but silent."""
    caller, thread = gdb.newest_frame().older(), gdb.selected_thread()
    assert caller and thread
    address = caller.pc()
    point = gdb.Breakpoint(f"*{address:#x}", internal=True)
    point.silent, point.thread = True, thread.num
    try:
        gdb.execute("continue")
    finally:
        point.delete()
    return bool(gdb.selected_thread()) and gdb.newest_frame().pc() == address


def draw(label: str, picture: Picture, done: bool) -> None:
    with memory.reading():
        lines = picture(done)
    middle = 1 if lines[0].startswith("+") else 0
    for number, line in enumerate(lines):
        print(f"{label if number == middle else '':8}{line}")


def step(*events: str) -> None:
    """Run to the next split, merge, refill or drain, and draw it before and after.
    Usage: mm step [split] [merge] [refill] [drain]

    With no argument, any of the four will do. The machine stops just after the move, in the
    function that asked for it. Enter repeats the command. It needs the debug build."""
    if set(events) - set(FUNCTIONS):
        raise gdb.GdbError("Usage: mm step [split] [merge] [refill] [drain]")
    if not kernel.is_debug_build():
        raise gdb.GdbError("The release build has these functions inlined. Use BUILD=debug.")
    event = run_to(sorted(set(events or FUNCTIONS)))
    if not event:
        print("The machine stopped for another reason first.")
        return
    title, picture = (prepare_split() if event == "split" else
                      prepare_merge() if event == "merge" else prepare_batch(event))
    print(title)
    draw("before", picture, done=False)
    if run_to_caller():
        draw("after", picture, done=True)
        gdb.execute("frame")
