"""The parts about Octavo's allocators, and about how costs change as the machine or load grows."""

import math
from dataclasses import replace

from launcher.settings import MIB, PAGE_SIZE, Settings

from .guest import (KERNELS, OCTAVO, best_times, counting, parse_costs, parse_fields, vmbench,
                    with_bootargs)
from .section import Section

SPEED_UP_AIM = 1.7
SPEED_UP_BOOTS = 12  # A quotient of two times: one slow spell could make it pass 2.
PAGES_FOR_A_LOCK_AIM = 16
PAIR_AIM = 120

CALLS = {"pages": "`alloc_pages` and `free_pages`", "objects": "`kmalloc` and `kfree`"}

# What grows, the row that feels it, and the smaller size.
GROWING_LOADS = (("Regions", "regions", 6000), ("Tasks", "tasks", 48),
                 ("Resident pages", "heap", 2000), ("Resident pages", "random", 2000),
                 ("Resident pages", "cow", 1000))
ROWS_FOR_RAM = ["heap", "map", "fork", "exec"]


def harts(settings: Settings) -> Section:
    section = Section(["Row", "Octavo", "Linux", "Aim"])
    rows = ["heap", "random", "fork"]
    times = best_times([(kernel, replace(settings, cpus=cpus), f"-r 4 -p {cpus}")
                        for kernel in KERNELS for cpus in (1, 2)], rows, SPEED_UP_BOOTS)
    for row, (one, two, linux_one, linux_two) in zip(rows, zip(*times)):
        section.rows.append([
            f"`{row}`", section.judge(f"{one / two:.2f}", one / two >= SPEED_UP_AIM, f"`{row}`"),
            f"{linux_one / linux_two:.2f}", str(SPEED_UP_AIM)])
    return section


def pages_for_a_lock(settings: Settings, row: str) -> float:
    text = OCTAVO.output(replace(settings, cpus=8),
                         f"cat /proc/vmstat && vmbench -r 3 -p 8 {row} && cat /proc/vmstat")
    pages, locks = (parse_fields(text, name) for name in ("pgalloc", "zone_lock"))
    return (pages[1] - pages[0]) / (locks[1] - locks[0])


def locks(settings: Settings) -> Section:
    section = Section(["Row", "Pages for a lock", "With `pcp=off`", "Aim"])
    for row in ("random", "heap-small"):
        pages = pages_for_a_lock(settings, row)
        section.rows.append([
            f"`{row}`", section.judge(f"{pages:,.1f}", pages >= PAGES_FOR_A_LOCK_AIM, f"`{row}`"),
            f"{pages_for_a_lock(with_bootargs(settings, 'pcp=off'), row):.1f}",
            str(PAGES_FOR_A_LOCK_AIM)])
    return section


def allocators(settings: Settings) -> Section:
    section = Section(["Calls", "Held at once", "Instructions", "With `pcp=off`", "Aim"])
    machine = with_bootargs(counting(replace(settings, kernel="kernel-test")),
                            "action=time_allocators")
    on, off = (parse_costs(OCTAVO.output(with_bootargs(machine, bootargs), "true"))
               for bootargs in ("", "pcp=off"))
    for cost, without in zip(on, off):
        fast = cost.size == 1
        section.rows.append([
            CALLS[cost.name], f"{cost.size:,}",
            section.judge(str(cost.mean), not fast or cost.mean <= PAIR_AIM, CALLS[cost.name]),
            str(without.mean), str(PAIR_AIM) if fast else ""])
    return section


def growth_add(section: Section, what: str, row: str, size: int, costs: tuple[int, int]) -> None:
    """A cost that is all logarithm would grow by log(10 n) / log(n)."""
    factor, limit = costs[1] / costs[0], math.log(10 * size) / math.log(size)
    section.rows.append([
        what, f"`{row}`", f"{size:,}", *(f"{cost:,}" for cost in costs),
        section.judge(f"{factor:.2f}", factor <= limit, f"`{row}` ({what})"),
        f"{limit:.2f}"])


def growth(settings: Settings) -> Section:
    section = Section(["What grows", "Row", "n", "At n", "At 10 n", "Factor", "Aim"],
                      text_columns=2)
    machine = counting(replace(settings, memory=128 * MIB))
    rows = [f"{row}={size * times}" for _, row, size in GROWING_LOADS for times in (1, 10)]
    costs = vmbench(OCTAVO, machine, rows, "-r 1")
    for (what, row, size), small, large in zip(GROWING_LOADS, costs[::2], costs[1::2]):
        growth_add(section, what, row, size, (small.mean, large.mean))

    by_ram = [vmbench(OCTAVO, replace(machine, memory=machine.memory * times), ROWS_FOR_RAM, "-r 1")
              for times in (1, 10)]
    for small, large in zip(*by_ram):
        growth_add(section, "Frames of RAM", small.name, machine.memory // PAGE_SIZE,
                   (small.mean, large.mean))
    return section
