"""The kernel's state, rebuilt. Each `on_` method takes the line of that name in a recording.

A method gives a Step if the line is worth a sentence of its own. page/state.js lists the tables.
Objects are known by their physical addresses, which are used again; so spaces get numbers.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple

from .frames import FREE, IN_HAND, KERNEL, PER_CPU, RESERVED, SLAB, Frames
from .tables import Tables

NONE = -1
LIVE = -1  # The state of a slab's object, unless it is the hart whose magazine has it.
PAGE_SHIFT, INDEX_BITS, FLAG_BITS = 12, 9, 10
PTE_V, PTE_LEAF, PTE_A, PTE_FRAME = 0x1, 0xe, 0x40, 0x100
LASTING = ("caches", "fences", "files")  # Tables that know of the past, unlike a snapshot.
FENCE_PAGE, SHOOTDOWN = 0, 3  # Of the four counts that the table `fences` has for each hart.


class Step(NamedTuple):
    """page/sentences.js says what the details of each kind are."""
    kind: str
    frame: int = NONE
    space: int = NONE
    address: int = NONE
    details: tuple[Any, ...] = ()


@dataclass
class Owner:
    """The process that an address space is named after: the first to run in it."""
    pid: int = 0
    name: str = ""
    parent: int = NONE  # The space that it is a copy of.


def is_table(pte: int) -> bool:
    return pte & (PTE_V | PTE_LEAF) == PTE_V


def frame_of(pte: int) -> int:
    return pte >> FLAG_BITS if pte & (PTE_V | PTE_FRAME) else NONE


class Model:
    def __init__(self, owners: list[Owner], numbers: dict[int, int]) -> None:
        """`numbers` has the spaces that are known already, and `owners` has one for each number."""
        self.tables = Tables()
        self.rows, self.put = self.tables.rows, self.tables.put
        self.frames = Frames(self.tables)
        self.owners, self.numbers = owners, numbers
        self.hart, self.pid, self.name = 0, 0, ""  # Who makes the present event.
        self.stamp = 0
        self.taken: defaultdict[int, list[int]] = defaultdict(list)  # By each hart, lately.
        self.region_spaces: dict[int, int] = {}
        self.last_lists: dict[int, int] = {}
        self.has_magazines = False
        self.allocated: dict[int, int] = {}  # Where the journal has each page's allocation.
        self.dying: list[int] = []  # Spaces whose regions a snapshot could not read.

    def next_stamp(self) -> int:
        self.stamp += 1
        return self.stamp

    # Frames.

    def on_frames(self, frame: int, count: int, use: str) -> None:
        if use in (RESERVED, KERNEL):
            self.frames.place_range(frame, count, use)
        else:
            for each in range(frame, frame + count):
                self.frames.place(each, 0, use)

    def on_take(self, frame: int, order: int) -> Step:
        self.frames.place(frame, order, IN_HAND)
        self.taken[self.hart].append(frame)
        return Step("take", frame, details=(order,))

    def on_split(self, frame: int, order: int) -> Step:
        self.on_give(frame + (1 << order - 1), order - 1)
        return Step("split", frame, details=(order,))

    def on_merge(self, frame: int, order: int) -> Step:
        upper = frame + (1 << order - 1)
        buddy = frame if self.frames.use_of(frame) == FREE else upper
        self.frames.place(frame, order, IN_HAND)
        return Step("merge", frame ^ upper ^ buddy, details=(order,))

    def on_give(self, frame: int, order: int) -> Step:
        self.frames.place(frame, order, FREE, self.next_stamp())
        return Step("give", frame, details=(order,))

    def on_pcp(self, frame: int, hart: int) -> None:
        self.frames.place(frame, 0, PER_CPU, self.next_stamp(), hart)

    def on_refill(self, frame: int, count: int) -> Step:
        """The blocks that the hart has taken since `frame` have joined the cold end of its list."""
        taken = self.taken.pop(self.hart, [])
        later = takewhile(lambda start: start != frame, reversed(taken))
        for start in reversed(list(later)):
            use, order = self.frames.blocks.get(start, (FREE, 0))[:2]
            for each in range(start, start + (1 << order) if use == IN_HAND else start):
                self.frames.place(each, 0, PER_CPU, -self.next_stamp(), self.hart)
        return Step("refill", frame, details=(count,))

    def on_drain(self, frame: int, count: int) -> Step:
        return Step("drain", frame, details=(count,))

    def on_alloc(self, frame: int, count: int) -> Step:
        source = self.frames.use_of(frame)
        self.frames.place_range(frame, count, KERNEL)
        if count == 1:
            self.allocated[frame] = len(self.tables.journal) - 1
        return Step("alloc", frame, details=(count, source))

    def on_use(self, frame: int, use: str) -> None:
        """The use is known only after the allocation, but reads better as a part of it."""
        self.frames.place(frame, 0, use)
        if frame in self.allocated:
            self.tables.journal[self.allocated.pop(frame)] = (use, 0)

    def on_free(self, frame: int, count: int) -> Step:
        self.tables.clear(f"ptes:{frame}")
        self.tables.clear(f"objects:{frame}")
        self.put("tables", frame, None)
        self.last_lists.pop(frame, None)
        self.allocated.pop(frame, None)
        if count == 1:
            self.on_pcp(frame, self.hart)
        else:
            self.frames.place_range(frame, count, IN_HAND)
        return Step("free", frame, details=(count,))

    def on_trim(self, frame: int, count: int) -> Step:
        self.frames.place_range(frame, count, IN_HAND)
        return Step("trim", frame, details=(count,))

    # Slabs.

    def on_slab(self, frame: int, cache: int, order: int, size: int, stride: int, count: int,
                name: str) -> Step:
        self.put("caches", cache, (name, size, stride, count))
        self.frames.place(frame, order, SLAB, cache)
        return Step("slab", frame, details=(cache,))

    def set_object(self, kind: str, address: int, state: int | None) -> Step | None:
        slab = self.frames.start_of(address >> PAGE_SHIFT)
        if self.frames.use_of(slab) != SLAB:
            return None
        cache = self.frames.blocks[slab][2]
        number = (address - (slab << PAGE_SHIFT)) // self.rows["caches"][cache][2]
        self.put(f"objects:{slab}", number, state)
        return Step(kind, slab, details=(cache, number))

    def on_object(self, address: int) -> Step | None:
        return self.set_object("object", address, LIVE)

    def on_magazine(self, address: int, hart: int) -> None:
        self.has_magazines = True
        self.set_object("", address, hart)

    def on_flush(self, address: int) -> None:
        self.set_object("", address, None)

    def on_release(self, address: int) -> Step | None:
        return self.set_object("release", address, self.hart if self.has_magazines else None)

    def on_ended(self, address: int) -> Step | None:
        """An object is about to be freed, which is how the end of a region or a space shows."""
        if address in self.region_spaces:
            space = self.region_spaces.pop(address)
            start, end = self.rows[f"regions:{space}"][address][:2]
            self.put(f"regions:{space}", address, None)
            return Step("unregion", space=space, address=start, details=(end,))
        if address in self.numbers:
            space = self.numbers.pop(address)
            self.put("spaces", space, None)
            return Step("unspace", space=space)
        return None

    # Address spaces.

    def on_space(self, address: int, root: int, parent: int) -> Step:
        if address not in self.numbers:
            self.numbers[address] = len(self.owners)
            self.owners.append(Owner(parent=self.numbers.get(parent, NONE)))
        space = self.numbers[address]
        self.put("spaces", space, (root, 0, 0))
        self.put("tables", root, (space, 2, 0))
        return Step("space", root, space)

    def on_owner(self, address: int, pid: int, name: str) -> None:
        owner = self.owners[self.numbers[address]]
        if not owner.pid:
            owner.pid, owner.name = pid, name

    def on_dying(self, address: int) -> None:
        self.dying.append(self.numbers[address])

    def on_region(self, address: int, space_address: int, start: int, end: int, flags: int,
                  use: str, inode: int, index: int) -> Step | None:
        """The space is given only for a new region."""
        space = self.numbers.get(space_address, self.region_spaces.get(address))
        if space is None:
            return None
        self.region_spaces[address] = space
        self.put(f"regions:{space}", address, (start, end, flags, use, inode, index))
        return Step("region" if space_address else "reshape", NONE, space, start, (end, flags))

    def on_pte(self, place: int, new: int) -> Step | None:
        table, index = place >> PAGE_SHIFT, place // 8 % (1 << INDEX_BITS)
        if table not in self.rows["tables"]:
            return None  # It is the kernel's own.
        space, level, base = self.rows["tables"][table]
        address = base + (index << PAGE_SHIFT + INDEX_BITS * level)
        old = self.rows[f"ptes:{table}"].get(index, 0)
        if new == old:
            return None
        self.put(f"ptes:{table}", index, new or None)
        if is_table(old):
            self.put("tables", frame_of(old), None)
        if is_table(new):
            self.put("tables", frame_of(new), (space, level - 1, address))
        if is_table(new) and old:  # A huge page is split, into a table that says the same.
            for each in range(1 << INDEX_BITS):
                self.put(f"ptes:{frame_of(new)}", each, old + (each << FLAG_BITS))
        kind = ("table" if is_table(old) or is_table(new)
                else "protect" if frame_of(old) == frame_of(new) != NONE
                else "map" if frame_of(new) != NONE else "unmap")
        frame = frame_of(old) if frame_of(new) == NONE else frame_of(new)
        return Step(kind, frame, space, address, (old, new, level))

    def translate(self, space: int, address: int) -> int:
        """The frame at an address, or NONE."""
        frame: int = self.rows["spaces"][space][0]
        for level in (2, 1, 0):
            pages = address >> PAGE_SHIFT
            pte = self.rows[f"ptes:{frame}"].get((pages >> INDEX_BITS * level) % 512, 0)
            frame = frame_of(pte)
            if not is_table(pte):
                return frame if frame == NONE else frame + pages % (1 << INDEX_BITS * level)
        return NONE

    def on_fault(self, space_address: int, address: int, access: int) -> Step:
        space = self.numbers[space_address]
        return Step("fault", self.translate(space, address), space, address, (access,))

    def on_handled(self, space_address: int, address: int, case: str, ahead: int,
                   major: int) -> Step:
        space = self.numbers[space_address]
        return Step("handled", self.translate(space, address), space, address, (case, ahead, major))

    # The TLB.

    def on_asid(self, space_address: int, generation: int, asid: int) -> None:
        space = self.numbers[space_address]
        self.put("spaces", space, (self.rows["spaces"][space][0], generation, asid))

    def on_generation(self, generation: int) -> None:
        self.put("generation", 0, generation)

    def on_running(self, hart: int, space_address: int) -> None:
        space = self.numbers.get(space_address)
        row = None if space is None else (space, self.rows["spaces"][space][2])
        self.put("harts", hart, row)

    def running(self, hart: int) -> tuple[int, int]:
        """The space that a hart is in, and the ASID that it uses for it."""
        row: tuple[int, int] = self.rows["harts"].get(hart, (NONE, 0))
        return row

    def on_switch(self, space_address: int, generation: int, asid: int) -> Step:
        details = (asid, generation, *self.running(self.hart))
        if not space_address:
            self.on_running(self.hart, 0)
            return Step("switch", details=details)
        space = self.numbers[space_address]
        kind = "switch" if self.rows["spaces"][space][1:] == (generation, asid) else "asid"
        if generation > self.rows["generation"][0]:
            kind = "rollover"
            self.on_generation(generation)
        self.on_asid(space_address, generation, asid)
        self.on_running(self.hart, space_address)
        self.on_owner(space_address, self.pid, self.name)
        return Step(kind, space=space, details=details)

    def on_fence(self, scope: int, harts: int, what: int) -> Step:
        """The scope is a page, an ASID or everything. `what` is the page's address, or the ASID."""
        targets = [hart for hart in range(harts.bit_length()) if harts >> hart & 1]
        keys = [hart * 4 + scope for hart in targets]
        is_shootdown = harts & ~(1 << self.hart)
        for key in keys + ([self.hart * 4 + SHOOTDOWN] if is_shootdown else []):
            self.put("fences", key, self.rows["fences"].get(key, 0) + 1)
        step = Step("shootdown" if is_shootdown else "fence", details=(scope, harts, what))
        if scope == FENCE_PAGE:
            return step._replace(space=self.running(targets[0])[0], address=what)
        return step

    # Replacement and swap.

    def on_lru(self, frame: int, which: int, inode: int, index: int) -> Step | None:
        """page/words.js names the lists."""
        self.put("lru", frame, (which, self.next_stamp()))
        if inode:
            self.frames.place(frame, 0, self.frames.use_of(frame), inode, index)
        was = self.last_lists.get(frame, which)
        self.last_lists[frame] = which
        return Step("relist", frame, details=(which,)) if was != which else None

    def on_unlru(self, frame: int) -> None:
        self.put("lru", frame, None)

    def on_slot(self, slot: int, state: int) -> None:
        """The state is 0 if it is free, 1 if in use, and 2 if a frame has its contents too."""
        self.put("slots", slot, state or None)
        if state == 0 and slot in self.rows["zswap"]:
            self.put("zswap", slot, None)

    def on_zswap(self, slot: int, size: int) -> Step:
        """The size is the slot's in the compressed pool: 1 for a word, 0 if it goes to the disk."""
        self.put("zswap", slot, size or None)
        return Step("zswap", details=(slot, size))

    def on_swap_out(self, frame: int, slot: int) -> Step:
        return Step("swap_out", frame, details=(slot,))

    def on_swap_in(self, frame: int, slot: int) -> Step:
        return Step("swap_in", frame, details=(slot,))

    # Comparing with the kernel's own report.

    def describe(self) -> dict[str, dict[int, Any]]:
        """The state, less what a snapshot cannot say, and the A bits, which the hardware sets."""
        facts = {name: rows for name, rows in self.rows.items()
                 if rows and name not in LASTING}
        for name in facts:
            if name.startswith("ptes:"):
                facts[name] = {index: pte & ~PTE_A for index, pte in facts[name].items()}
        facts["harts"] = {hart: row[0] for hart, row in self.rows["harts"].items()}
        by_age = sorted(self.rows["lru"].items(), key=lambda row: int(row[1][1]))
        zones = sorted(self.rows["zones"])
        older: dict[tuple[int, int], int] = {}
        facts["lru"] = {}
        for frame, (which, _) in by_age:
            key = (sum(start <= frame for start in zones), which)
            facts["lru"][frame] = (which, older.get(key))
            older[key] = frame
        return {**facts, "blocks": self.frames.describe()}

    def on_zone(self, start: int, end: int, batch: int, high: int) -> None:
        self.put("zones", start, (end, batch, high))

    def differences(self, kernel: Model) -> list[str]:
        ours, theirs = self.describe(), kernel.describe()
        found = []
        unread = {f"regions:{space}" for space in kernel.dying}
        for name in sorted({*ours, *theirs} - unread):
            rebuilt, reported = ours.get(name, {}), theirs.get(name, {})
            found += [f"{name}[{key:#x}] is {rebuilt.get(key)}, and in the kernel "
                      f"{reported.get(key)}" for key in sorted({*rebuilt, *reported})
                      if rebuilt.get(key) != reported.get(key)]
        return found
