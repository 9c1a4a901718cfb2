"""The parts about Octavo's allocators, and about how costs change as the machine or load grows."""

from dataclasses import replace

from launcher.settings import MIB, PAGE_SIZE, Settings

from .guest import OCTAVO, counting, parse_costs, parse_fields, vmbench, with_bootargs
from .section import Section

CALLS = {"pages": "`alloc_pages` and `free_pages`", "objects": "`kmalloc` and `kfree`"}

# What grows, the row that feels it, and the smaller size.
GROWING_LOADS = (("Regions", "regions", 6000), ("Tasks", "tasks", 48),
                 ("Resident pages", "heap", 2000), ("Resident pages", "random", 2000),
                 ("Resident pages", "cow", 1000))
ROWS_FOR_RAM = ["heap", "map", "fork", "exec"]


def pages_for_a_lock(settings: Settings, row: str) -> float:
    text = OCTAVO.output(replace(settings, cpus=8),
                         f"cat /proc/vmstat && vmbench -r 3 -p 8 {row} && cat /proc/vmstat")
    pages, locks = (parse_fields(text, name) for name in ("pgalloc", "zone_lock"))
    return (pages[1] - pages[0]) / (locks[1] - locks[0])


def locks(settings: Settings) -> Section:
    section = Section(["Row", "Pages for a lock", "With `pcp=off`"])
    machines = settings, with_bootargs(settings, "pcp=off")
    for row in ("random", "heap-small"):
        section.rows.append([f"`{row}`",
                             *(f"{pages_for_a_lock(machine, row):,.1f}" for machine in machines)])
    return section


def allocators(settings: Settings) -> Section:
    section = Section(["Calls", "Held at once", "Instructions", "With `pcp=off`"])
    machine = with_bootargs(counting(replace(settings, kernel="kernel-test")),
                            "action=time_allocators")
    on, off = (parse_costs(OCTAVO.output(with_bootargs(machine, bootargs), "true"))
               for bootargs in ("", "pcp=off"))
    for cost, without in zip(on, off):
        section.rows.append([CALLS[cost.name], f"{cost.size:,}", str(cost.mean), str(without.mean)])
    return section


def growth_add(section: Section, what: str, row: str, size: int, costs: tuple[int, int]) -> None:
    section.rows.append([what, f"`{row}`", f"{size:,}", *(f"{cost:,}" for cost in costs),
                         f"{costs[1] / costs[0]:.2f}"])


def growth(settings: Settings) -> Section:
    section = Section(["What grows", "Row", "n", "At n", "At 10 n", "Factor"], text_columns=2)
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
