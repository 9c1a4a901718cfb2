"""mm table: a whole page table, as a tree."""

from __future__ import annotations

from typing import Iterator

from . import describe, kernel, memory
from .command import find_space
from .memory import PAGE_SIZE


def continues(first: int, distance: int, pte: int, level: int) -> bool:
    """Whether a PTE repeats one that lies `distance` before it, or leads on from its frames."""
    if pte == first:
        return True
    pages = distance * memory.level_size(level) // PAGE_SIZE
    return not memory.is_table(first) and pte == first + (pages << memory.PTE_FLAG_BITS)


def runs(ptes: tuple[int, ...], level: int) -> Iterator[range]:
    """Group the PTEs that are not empty. Those of a group are all equal, or else consecutive."""
    start = 0
    for end in range(1, len(ptes) + 1):
        first, distance = ptes[start], end - start
        if (end < len(ptes) and continues(first, distance, ptes[end], level)
                and (ptes[end] == first) == (ptes[start + 1] == first)):
            continue
        if first:
            yield range(start, end)
        start = end


def run_text(ptes: tuple[int, ...], run: range, level: int, address: int) -> str:
    first, last = ptes[run[0]], ptes[run[-1]]
    slots = f"[{run[0]}]" if len(run) == 1 else f"[{run[0]}-{run[-1]}]"
    text = f"{slots:10}{address:#x}  {describe.entry(first)}"
    if len(run) > 1:
        text += ", all alike" if first == last else f", and on to {describe.entry_target(last)}"
    if level > 0 and not memory.is_table(first):
        text += f" ({describe.size(memory.level_size(level))} each)"
    return text


def tree(pfn: int, level: int, start: int, shown: set[int], slots: int = 512) -> Iterator[str]:
    ptes = memory.read_table(pfn)[:slots]
    for run in runs(ptes, level):
        address = start + run[0] * memory.level_size(level)
        if memory.USER_LIMIT <= address < memory.DIRECT_MAP:
            address |= memory.DIRECT_MAP  # The upper bits repeat bit 38.
        below = ptes[run[0]] >> memory.PTE_FLAG_BITS
        leads_down = level > 0 and memory.is_table(ptes[run[0]])
        again = ", as above" if leads_down and below in shown else ""
        yield "  " * (3 - level) + run_text(ptes, run, level, address) + again
        if leads_down and not again:
            shown.add(below)
            yield from tree(below, level - 1, address, shown)


def table(pid: str | None = None) -> None:
    """Show a whole page table as a tree: a process's half of it, or the kernel's.
    Usage: mm table [PID | kernel]

    Each line has a PTE's index, the first address that it covers, its target and its permissions.
    PTEs that lead to consecutive frames or slots share a line. Without PID, the table is that of
    the process on this hart, or else the kernel's."""
    with memory.reading():
        kernel.require_allocator()
        if pid == "kernel" or (pid is None and not kernel.current_space()):
            owner, root, slots = "the kernel", memory.kernel_root(), 512
        else:
            space = find_space(pid)
            owner, root, slots = kernel.space_label(space), kernel.space_root(space), 256
        print(f"{owner}: root table {root:#x}")
        for line in tree(root, 2, 0, set(), slots):
            print(line)
        if slots < 512:
            print("  [256-511] the kernel's half, which all share: mm table kernel")
