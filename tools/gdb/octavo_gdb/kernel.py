"""Finding the kernel's frames, zones, caches, tasks and address spaces."""

from __future__ import annotations

import functools
from typing import Iterator

import gdb

from . import memory
from .memory import PAGE_SIZE, Ref, list_items, variable

MAX_ORDER = 10
HUGE_ORDER = 9
USER_KINDS = ("PAGE_ANON", "PAGE_SHARED", "PAGE_FILE")

# For some extras, a name that a kernel has only if it was linked with that one.
EXTRA_SYMBOLS = {"reclaim": "lrus", "magazines": "magazine_refill", "compaction": "compact_init",
                 "zswap": "zswap_chunks"}


def is_debug_build() -> bool:
    return "alloc_site" in memory.struct("page").members


@functools.cache
def has_symbol(name: str) -> bool:
    try:
        memory.kernel_symbol(name, gdb.SYMBOL_VAR_DOMAIN)
    except gdb.GdbError:
        return False
    return True


def has_extra(name: str) -> bool:
    return has_symbol(EXTRA_SYMBOLS[name])


def require_extra(name: str, what: str) -> None:
    if not has_extra(name):
        raise gdb.GdbError(f"This kernel has no {what}: it was built without the extra `{name}`. "
                           f"Leave out CORE=1, or add EXTRAS={name}.")


def require_allocator() -> None:
    if int(variable("zone_count")) == 0:
        raise gdb.GdbError("The kernel has not set up its memory yet. Let it run a little first.")


def zones() -> list[Ref]:
    require_allocator()
    return variable("zones").items(int(variable("zone_count")))


def zone_name(zone: Ref) -> str:
    return f"node {int(zone['node'])}, zone {zone['name'].text()}"


def cpus() -> list[Ref]:
    return variable("cpus").items(int(variable("cpu_count")))


def all_frames() -> range:
    return range(int(variable("first_pfn")), int(variable("end_pfn")))


def page_of(pfn: int) -> Ref:
    return variable("page_array").item(pfn - all_frames().start)


def pfn_of(address: int) -> int | None:
    """The frame that the `struct page` at this address describes, if there is one."""
    index, rest = divmod(address - int(variable("page_array")), memory.struct("page").size)
    return all_frames()[index] if rest == 0 and 0 <= index < len(all_frames()) else None


def listed_frames(head: Ref, backwards: bool = False) -> Iterator[int]:
    for page in list_items(head, "page", backwards=backwards):
        pfn = pfn_of(page.address)
        if pfn is None:
            raise memory.Corrupt(f"the list at {head.address:#x} leads to {page.address:#x}, "
                                 "which is not a struct page")
        yield pfn


def kind_of(pfn: int) -> str:
    return page_of(pfn)["kind"].constant()


def block_start(pfn: int) -> int:
    """The first frame of the free or allocated block that holds this one."""
    while kind_of(pfn) == "PAGE_TAIL" and pfn % (1 << MAX_ORDER):
        pfn -= 1
    return pfn


def pageblock_of(pfn: int) -> Ref:
    return variable("pageblocks").item((pfn - all_frames().start) >> HUGE_ORDER)


MOBILITIES = ("unmovable", "movable", "isolated")  # A kernel without that extra uses the first.


def by_mobility(array: Ref) -> list[tuple[str, Ref]]:
    return list(zip(MOBILITIES, array.items()))


def mobility_of(pfn: int) -> str:
    number = int(pageblock_of(pfn)["mobility"])
    return MOBILITIES[number] if 0 <= number < len(MOBILITIES) else f"corrupt ({number})"


def is_locked(owner: Ref) -> bool:
    return bool(int(owner["lock"]["locked"]))


def caches() -> list[Ref]:
    require_allocator()
    return list(list_items(variable("slab_caches"), "kmem_cache"))


def slab_address(pfn: int) -> int:
    return memory.DIRECT_MAP + pfn * PAGE_SIZE


def slab_states(cache: Ref, pfn: int) -> list[str]:
    """The state of each object of the slab that starts at this frame."""
    names = memory.struct("object_state").names
    states = memory.read(slab_address(pfn) + int(cache["states"]), int(cache["per_slab"]))
    return [names.get(state, "corrupt") for state in states]


def magazines(cache: Ref) -> list[list[int]]:
    """The addresses of the objects that each hart has cached."""
    return [[int(slot) for slot in magazine["objects"].items(int(magazine["count"]))]
            for magazine in cache["magazines"].items(len(cpus()))]


def tasks() -> list[Ref]:
    return list(list_items(variable("all_tasks"), "task", "all_link"))


def current_cpu() -> Ref:
    """The hart that is GDB's selected thread. QEMU numbers those from 1, in the order of ids."""
    thread = gdb.selected_thread()
    for cpu in cpus():
        if thread and int(cpu["hart"]) == thread.num - 1:
            return cpu
    raise gdb.GdbError("The kernel has not started on this hart yet.")


def current_task() -> Ref | None:
    return current_cpu()["task"].pointee()


def current_space() -> Ref | None:
    task = current_task()
    return task["space"].pointee() if task else None


def task_label(task: Ref) -> str:
    return f"{int(task['id'])} ({task['name'].text()})"


def spaces() -> list[Ref]:
    return list(list_items(variable("all_spaces"), "space"))


def space_label(space: Ref) -> str:
    users = [task for task in tasks() if int(task["space"]) == space.address]
    return f"pid {task_label(users[0])}" if users else "a space that is being made or ended"


def space_root(space: Ref) -> int:
    return int(space["table"]["tlb"]["root"])


def regions(space: Ref) -> Iterator[Ref]:
    return memory.tree_items(space["regions"], "region", "node")


def region_at(space: Ref | None, address: int) -> Ref | None:
    return next((region for region in (regions(space) if space else ())
                 if int(region["start"]) <= address < int(region["end"])), None)


def flag_names(tag: str, flags: int) -> list[str]:
    """The constants of an enum of flags that are set, as in `dirty` for PAGE_DIRTY."""
    return [name.split("_", 1)[1].lower() for bit, name in memory.struct(tag).names.items()
            if flags & bit and bit & (bit - 1) == 0]


def page_flags(pfn: int) -> list[str]:
    return flag_names("page_flag", int(page_of(pfn)["flags"]))


def user_entries(table: int, level: int = 2, start: int = 0) -> Iterator[tuple[int, int, int]]:
    """The address, level and value of each PTE, inner ones too, that is not empty."""
    entries = memory.read_table(table)
    for slot, entry in enumerate(entries[:256] if level == 2 else entries):
        address = start + slot * memory.level_size(level)
        if entry:
            yield address, level, entry
        if level > 0 and memory.is_table(entry):
            yield from user_entries(entry >> memory.PTE_FLAG_BITS, level - 1, address)


def cached_frame(backing: Ref, index: int) -> int | None:
    """The frame that holds a page of a `struct backing`, if that is in memory."""
    return radix_frame(backing["pages"], index)


def radix_value(radix: Ref, index: int) -> int:
    """The pointer at an index, or 0."""
    levels, found = int(radix["levels"]), int(radix["root"])
    if index >> 6 * levels:
        return 0
    for level in reversed(range(levels)):
        if found:
            node = Ref(memory.struct("radix_node"), found)
            found = int(node["slots"].item((index >> 6 * level) % 64))
    return found


def radix_frame(radix: Ref, index: int) -> int | None:
    return pfn_of(radix_value(radix, index))
