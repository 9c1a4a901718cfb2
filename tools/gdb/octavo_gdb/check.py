"""mm check: the invariants of buddy.c, pcp.c and slab.c, verified from outside."""

from typing import Callable, Iterator

from . import describe, kernel, memory
from .allocators import SLAB_LISTS
from .memory import PAGE_SIZE, Ref

Problems = Iterator[str]


def differs(what: str, recorded: Ref, counted: int) -> Problems:
    if int(recorded) != counted:
        yield f"{what} is {int(recorded)}, but the count comes to {counted}"


def kinds_in(frames: range) -> list[str]:
    """The kind of each frame. There may be millions, so this avoids a Ref for each."""
    kind, stride = kernel.page_of(frames.start)["kind"], memory.struct("page").size
    names = kind.shape.names
    kinds: list[str] = []
    for first in range(0, len(frames), 512):
        count = min(512, len(frames) - first)
        data = memory.read(kind.address + first * stride, (count - 1) * stride + 1)
        kinds += [names.get(byte, "corrupt") for byte in data[::stride]]
    return kinds


def check_block(zone: Ref, pfn: int, order: int, mobility: str) -> Problems:
    def is_free_at_order(other: int) -> bool:
        return (kernel.kind_of(other) == "PAGE_FREE"
                and int(kernel.page_of(other)["order"]) == order
                and int(kernel.pageblock_of(other)["zone"]) == zone.address)

    block = f"block {pfn:#x} of order {order}"
    if pfn % (1 << order):
        yield f"{block} is not aligned to its size"
    elif not is_free_at_order(pfn):
        yield f"{block} is on this zone's list, but its page says: {describe.frame(pfn)}"
    elif set(kinds_in(range(pfn, pfn + (1 << order)))[1:]) - {"PAGE_TAIL"}:
        yield f"{block} is free, but overlaps another block"
    elif order < kernel.MAX_ORDER and is_free_at_order(pfn ^ 1 << order):
        yield f"{block} has not merged with its free buddy"
    elif (order < kernel.HUGE_ORDER
          and kernel.mobility_of(pfn) != mobility):
        yield f"{block} is on the {mobility} list, which its pageblock does not serve"


def check_zone(zone: Ref) -> Problems:
    listed, pages = set(), 0
    for order in range(kernel.MAX_ORDER + 1):
        blocks = [(pfn, mobility) for mobility, lists in kernel.by_mobility(zone["free_lists"])
                  for pfn in kernel.listed_frames(lists.item(order))]
        for pfn, mobility in blocks:
            yield from check_block(zone, pfn, order, mobility)
            listed.add(pfn)
        yield from differs(f"free_blocks[{order}]", zone["free_blocks"].item(order), len(blocks))
        pages += len(blocks) << order
    yield from differs("free_pages", zone["free_pages"], pages)

    frames = range(int(zone["start_pfn"]), int(zone["end_pfn"]))
    for pfn, kind in zip(frames, kinds_in(frames)):
        if (kind == "PAGE_FREE" and pfn not in listed
                and int(kernel.pageblock_of(pfn)["zone"]) == zone.address):
            yield f"frame {pfn:#x} says that it is free, but is on no list"


def check_pcp(pcp: Ref) -> Problems:
    frames = [pfn for head in pcp["pages"].items() for pfn in kernel.listed_frames(head)]
    for pfn in frames:
        if kernel.kind_of(pfn) != "PAGE_PCP":
            yield f"frame {pfn:#x} is on the list, but its page says: {describe.frame(pfn)}"
    yield from differs("count", pcp["count"], len(frames))


def check_slab(cache: Ref, pfn: int, on_list: str) -> Problems:
    if kernel.kind_of(pfn) != "PAGE_SLAB" or int(kernel.page_of(pfn)["cache"]) != cache.address:
        yield f"slab {pfn:#x} is on the {on_list} list, but its page says: {describe.frame(pfn)}"
        return
    states = kernel.slab_states(cache, pfn)
    taken = len(states) - states.count("OBJECT_FREE")
    if "corrupt" in states:
        yield f"slab {pfn:#x} has a state byte that was overwritten"
    if on_list != ("empty" if taken == 0 else "full" if taken == len(states) else "partial"):
        yield f"slab {pfn:#x} is on the {on_list} list, with {taken} of {len(states)} objects taken"
    yield from differs(f"in_use of slab {pfn:#x}", kernel.page_of(pfn)["in_use"], taken)


def check_cache(cache: Ref) -> Problems:
    slabs = {pfn: name for name in SLAB_LISTS for pfn in kernel.listed_frames(cache[name])}
    for pfn, name in slabs.items():
        yield from check_slab(cache, pfn, name)
    yield from differs("slab_count", cache["slab_count"], len(slabs))
    yield from differs("empty_count", cache["empty_count"], list(slabs.values()).count("empty"))
    yield from differs("taken", cache["taken"],
                       sum(int(kernel.page_of(pfn)["in_use"]) for pfn in slabs))

    cached = [address for objects in kernel.magazines(cache) for address in objects]
    for address in set(cached):
        offset = address % int(cache["slab_size"])
        pfn = (address - offset - memory.DIRECT_MAP) // PAGE_SIZE
        number, rest = divmod(offset, int(cache["stride"]))
        states = kernel.slab_states(cache, pfn) if pfn in slabs and rest == 0 else []
        if states[number:number + 1] != ["OBJECT_CACHED"] or cached.count(address) > 1:
            yield f"{address:#x} is in a magazine, but is not a cached object, or is there twice"


def parts() -> Iterator[tuple[str, Callable[[Ref], Problems], Ref, list[Ref]]]:
    """Each thing to check: its name, how, the thing itself, and whose locks guard it."""
    cpu_count = len(kernel.cpus())
    for zone in kernel.zones():
        yield kernel.zone_name(zone), check_zone, zone, [zone]
        for cpu, pcp in enumerate(zone["pcp"].items(cpu_count)):
            yield f"{kernel.zone_name(zone)}, cpu {cpu}", check_pcp, pcp, [pcp]
    for cache in kernel.caches():
        guards = [cache, *cache["magazines"].items(cpu_count)]
        yield f"cache {cache['name'].text()}", check_cache, cache, guards


def check() -> None:
    """Verify the invariants of the buddy lists, the per-CPU lists and the slab caches.
    Usage: mm check

    A part whose lock is held is in the middle of a change, so it is named and skipped.
    References to user pages are recounted by `vmcheck`, in the guest."""
    checked = problems = 0
    with memory.reading():
        for name, verify, part, guards in parts():
            if any(map(kernel.is_locked, guards)):
                print(f"skipped: {name} is locked")
                continue
            found: list[str] = []
            try:
                found += verify(part)
            except memory.Corrupt as error:
                found.append(str(error))
            for problem in found:
                print(f"problem: {name}: {problem}")
            checked += 1
            problems += len(found)
    print(f"{checked} zones, per-CPU lists and caches checked: "
          f"{describe.plural(problems, 'problem')}")
