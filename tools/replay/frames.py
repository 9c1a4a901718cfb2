"""Physical memory, as blocks of 2^order frames that are aligned to their size.

The table `blocks` has a row (use, order, ...) for each block's first frame. The rest depends on the
use: a stamp that orders a free list; a stamp and a hart; a slab's cache; an inode and an index.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

from .tables import Tables

MAX_ORDER = 10

# The letters of /proc/frames, but for the first two.
FREE, IN_HAND, PER_CPU, RESERVED, KERNEL, SLAB = "F", "-", "p", "r", "k", "s"


class Frames:
    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.blocks = tables.rows["blocks"]
        self.totals: Counter[str] = Counter()  # Frames by use.

    def start_of(self, frame: int) -> int:
        """The first frame of the block that holds this one; itself if none does."""
        for order in range(MAX_ORDER + 1):
            start = frame >> order << order
            if start in self.blocks:
                return start if self.blocks[start][1] >= order else frame
        return frame

    def use_of(self, frame: int) -> str:
        return str(self.blocks.get(self.start_of(frame), IN_HAND)[0])

    def set_row(self, frame: int, row: tuple[Any, ...] | None) -> None:
        old = self.blocks.get(frame)
        if old:
            self.totals[old[0]] -= 1 << old[1]
        if row:
            self.totals[row[0]] += 1 << row[1]
        self.tables.put("blocks", frame, row)

    def place(self, frame: int, order: int, use: str, *more: int) -> None:
        """Make a block. A larger one around it keeps its other parts, and smaller ones go."""
        start = self.start_of(frame)
        old_use, old_order = self.blocks.get(start, (IN_HAND, order))[:2]
        for half in range(order, old_order):
            self.set_row((frame >> half ^ 1) << half, (old_use, half))
        inner = frame + (1 << old_order)
        while inner < frame + (1 << order):
            size = 1 << self.blocks.get(inner, (IN_HAND, 0))[1]
            self.set_row(inner, None)
            inner += size
        self.set_row(frame, (use, order, *more))

    def place_range(self, frame: int, count: int, use: str) -> None:
        """Give any run of frames one use, as the fewest blocks."""
        while count > 0:
            order = min(count.bit_length(), (frame & -frame).bit_length() or 99, MAX_ORDER + 1) - 1
            self.place(frame, order, use)
            frame += 1 << order
            count -= 1 << order

    def recount(self) -> None:
        self.totals.clear()
        for use, order, *_ in self.blocks.values():
            self.totals[use] += 1 << order

    def describe(self) -> dict[int, tuple[Any, ...]]:
        """What must agree with the kernel: each free block, and each other frame's use."""
        facts: dict[int, tuple[Any, ...]] = {}
        for start, (use, order, *more) in self.blocks.items():
            if use == FREE:
                facts[start] = (use, order)
            else:
                owner = more[-1:] if use in (PER_CPU, SLAB) else []
                facts.update(dict.fromkeys(range(start, start + (1 << order)), (use, *owner)))
        return facts
