"""mm maps, mm walk and mm asid: address spaces."""

from __future__ import annotations

import bisect
from typing import Iterator

import gdb

from . import describe, kernel, memory
from .command import evaluate, find_space
from .memory import PAGE_SIZE, Ref, variable

LEVEL_NAMES = ("leaf", "middle", "root")


def maps(pid: str | None = None) -> None:
    """Show the regions of a process, and how many pages of each are mapped or in swap.
    Usage: mm maps [PID]

    PID may also be a program's name. Without it, the process is the one on this hart."""
    with memory.reading():
        space = find_space(pid)
        regions = list(kernel.regions(space))
        starts = [int(region["start"]) for region in regions]
        mapped, swapped = [0] * len(regions), [0] * len(regions)
        for address, level, entry in kernel.user_entries(kernel.space_root(space)):
            number = bisect.bisect(starts, address) - 1
            if number >= 0 and not memory.is_table(entry):
                counts = mapped if memory.holds_frame(entry) else swapped
                counts[number] += memory.level_size(level) // PAGE_SIZE

        print(f"{kernel.space_label(space)}: {describe.plural(len(regions), 'region')}, "
              f"root table {kernel.space_root(space):#x}")
        print("       start          end      pages mapped swap  contents")
        for region, start, present, away in zip(regions, starts, mapped, swapped):
            end = int(region["end"])
            print(f"{start:#12x} {end:#12x} {describe.region_permissions(region)} "
                  f"{(end - start) // PAGE_SIZE:5} {present:6} {away:4}  "
                  f"{describe.region_contents(region)}")


def walk_outcome(root: int, address: int, last: memory.Step) -> str:
    pfn = memory.frame_at(root, address)
    if pfn is None:
        return "nothing is mapped" if last.entry == 0 else f"in {describe.entry(last.entry)}"
    huge = f", in a huge page of {describe.size(memory.level_size(last.level))}" * (last.level > 0)
    return (f"physical address {pfn * PAGE_SIZE + address % PAGE_SIZE:#x}{huge}\n"
            f"frame {pfn:#x}: {describe.frame(pfn)}")


def walk(expression: str, pid: str | None = None) -> None:
    """Translate an address as the hardware does, a level at a time.
    Usage: mm walk ADDRESS [PID]

    ADDRESS is an expression or a function; put it in brackets if it has spaces. PID may also be a
    program's name. A PTE's bits are Valid, the permissions Read, Write, eXecute and User, and then
    Global, Accessed and Dirty."""
    address = evaluate(expression)
    if memory.USER_LIMIT <= address < memory.DIRECT_MAP:
        raise gdb.GdbError(f"{address:#x} is no Sv39 address: bits 63 to 38 must all be the same.")
    with memory.reading():
        kernel.require_allocator()
        space = find_space(pid) if pid or address < memory.USER_LIMIT else None
        root = kernel.space_root(space) if space else memory.kernel_root()
        slots = [address // memory.level_size(level) % 512 for level in (2, 1, 0)]
        print(f"{address:#x} in {kernel.space_label(space) if space else 'the kernel'}: "
              f"root {slots[0]}, middle {slots[1]}, leaf {slots[2]}, "
              f"offset {address % PAGE_SIZE:#x}")
        steps = memory.walk(root, address)
        for step in steps:
            place = f"{step.table:#x}[{step.slot}]"
            print(f"  {LEVEL_NAMES[step.level]:7}{place:14}{step.entry:#018x}  "
                  f"{describe.entry(step.entry)}")
        print(walk_outcome(root, address, steps[-1]))
        if space and address < memory.USER_LIMIT:
            region = kernel.region_at(space, address)
            print(f"region {describe.region(region)}" if region else "no region covers it")


def cpu_list(mask: Ref) -> str:
    return ",".join(str(cpu) for cpu in range(32) if int(mask) >> cpu & 1) or "-"


def asid_lines() -> Iterator[str]:
    generation = int(variable("asid_generation"))
    yield (f"{int(variable('asid_bits'))} ASID bits; generation {generation}, "
           f"next number {int(variable('asid_next'))}")
    for cpu, hart in enumerate(variable("hart_tlbs").items(len(kernel.cpus()))):
        yield (f"cpu {cpu}: last used ASID {int(hart['asid']['number'])} "
               f"of generation {int(hart['asid']['generation'])}")
    yield " ASID  generation  active    clean     space"
    for space in kernel.spaces():
        context = space["table"]["tlb"]
        own = int(context["asid"]["generation"])
        age = "none yet" if own == 0 else f"{own}{' (old)' * (own != generation)}"
        yield (f"{int(context['asid']['number']):5}  {age:12}{cpu_list(context['active']):10}"
               f"{cpu_list(context['clean']):10}{kernel.space_label(space)}")


def asid() -> None:
    """Show the ASID allocator, and the ASID of each hart and address space.
    Usage: mm asid

    A space whose generation is old gets a new ASID when it next runs. `active` lists the CPUs
    that have it in satp, and `clean` those that may switch to it without a fence."""
    with memory.reading():
        kernel.require_allocator()
        print("\n".join(asid_lines()))
