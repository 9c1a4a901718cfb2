"""The command behind `make mistakes`. It fails if a report is worse than the catalogue expects."""

from __future__ import annotations

import argparse
from pathlib import Path

from launcher.errors import Failure, run_tool

from .catalogue import TOP, Mistake, read_catalogue
from .table import summary, write_table
from .trial import VERDICTS, Outcome, Workshop


def choose(names: list[str]) -> list[Mistake]:
    catalogue = read_catalogue()
    for name in names:
        if not any(name in (mistake.name, mistake.topic) for mistake in catalogue):
            raise Failure(f"tests/mistakes has no mistake or topic named {name}")
    return [mistake for mistake in catalogue
            if not names or mistake.name in names or mistake.topic in names]


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="mistakes", description=__doc__)
    parser.add_argument("folder", type=Path, help="for the copy of the tree, and the logs")
    parser.add_argument("names", nargs="*", help="mistakes or topics; by default, all")
    parser.add_argument("--manual", action="store_true",
                        help="rewrite the table in docs/robustness.md, from each one's last run")
    parser.add_argument("--brief", action="store_true",
                        help="neither try the workloads first, nor fall back on the quick tests")
    options = parser.parse_args(arguments)
    mistakes = choose(options.names)
    for mistake in mistakes:
        mistake.line_number((TOP / mistake.file).read_text())

    workshop = Workshop(options.folder)
    if not options.brief:
        workshop.check_baseline(mistakes)
    results: dict[Mistake, Outcome] = {}
    for mistake in mistakes:
        workshop.attempt(mistake, fall_back=not options.brief)
        outcome = results[mistake] = workshop.outcome(mistake)
        print(f"{mistake.name:28} {outcome.verdict:7} {outcome.headline}", flush=True)
    print(f"{summary(results)}\nThe reports are in {options.folder}.")
    if options.manual:
        write_table(TOP / "docs/robustness.md",
                    {mistake: workshop.outcome(mistake) for mistake in read_catalogue()})

    worse = [mistake.name for mistake, outcome in results.items()
             if VERDICTS.index(outcome.verdict) < VERDICTS.index(mistake.expect)]
    if worse:
        raise Failure(f"worse than expected: {' '.join(worse)}", status=1)
    return 0


run_tool("mistakes", main)
