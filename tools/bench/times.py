"""The parts that take wall times. They need an idle host, and give Linux its better setting."""

from dataclasses import replace
from statistics import geometric_mean

from launcher.settings import MIB, PAGE_SIZE, Settings

from .guest import BOOTS, KERNELS, Kernel, list_rows, vmbench
from .section import Section
from .speed import HEADLINE_SETS

SPEED_UP_BOOTS = 8  # A quotient of two times: one slow spell could make it pass 2.


def best_times(runs: list[tuple[Kernel, Settings, str]], rows: list[str],
               boots: int = BOOTS) -> list[list[int]]:
    """For each kernel, machine and options of vmbench, return the rows' best wall times.

    The runs take turns, so that a slow spell on the host does not fall on just one of them. Such a
    spell can only add time, so the fastest round of all is the nearest to the truth.
    """
    turns = [[vmbench(kernel, settings, rows, options) for kernel, settings, options in runs]
             for _ in range(boots)]
    return [[min(cost.best for cost in costs) for costs in zip(*run)] for run in zip(*turns)]


def race(settings: Settings, rows: list[str], options: str,
         boots: int = BOOTS) -> list[tuple[int, int]]:
    """Return each row's time on Octavo, and the better of Linux's two."""
    times = best_times([(kernel, settings, options) for kernel in KERNELS], rows, boots)
    return [(max(1, octavo), max(1, min(linuxes))) for octavo, *linuxes in zip(*times)]


def microseconds(nanoseconds: int) -> str:
    return f"{nanoseconds / 1000:,.{2 if nanoseconds < 10_000 else 1}f}"


def rows(settings: Settings, listed: tuple[str, ...] = HEADLINE_SETS) -> Section:
    """Show each set's mean. Of a set that is not listed, show only the rows that are behind."""
    section = Section(["Row", "Octavo µs", "Linux µs", "Ratio"])
    settings = replace(settings, cpus=1)
    for group in (*HEADLINE_SETS, "varied"):
        names = [row.name for row in list_rows(settings, group)]
        times = race(settings, names, "-r 5")
        for name, (octavo, linux) in zip(names, times):
            if group in listed or linux <= octavo:
                section.rows.append([f"`{name}`", microseconds(octavo), microseconds(linux),
                                     section.ratio(linux / octavo, f"`{name}`")])
        mean = geometric_mean(linux / octavo for octavo, linux in times)
        section.rows.append([f"Geometric mean of the {group} rows", "", "", f"{mean:.2f}"])
    return section


def means(settings: Settings) -> Section:
    return rows(settings, listed=())


def swap(settings: Settings) -> Section:
    section = Section(["Harts", "Octavo MiB/s", "Linux MiB/s", "Ratio"])
    machine = replace(settings, memory=64 * MIB, swap=128 * MIB)
    [(octavo, linux)] = race(machine, ["swap"], "-r 1", boots=2)
    section.rows.append([
        str(machine.cpus), *(f"{PAGE_SIZE / MIB * 1e9 / time:,.1f}" for time in (octavo, linux)),
        section.ratio(linux / octavo, "`swap`")])
    return section


def harts(settings: Settings) -> Section:
    section = Section(["Row", "Octavo", "Linux"])
    names = ["heap", "random", "fork"]
    times = best_times([(kernel, replace(settings, cpus=cpus), f"-r 4 -p {cpus}")
                        for cpus in (1, 2) for kernel in KERNELS], names, SPEED_UP_BOOTS)
    for name, own in zip(names, zip(*times)):
        octavo, *linuxes = (one / two for one, two in zip(own, own[len(KERNELS):]))
        section.rows.append([f"`{name}`", f"{octavo:.2f}", f"{max(linuxes):.2f}"])
    return section
