"""The table of results, for the manual."""

from __future__ import annotations

import re
from pathlib import Path

from launcher.errors import Failure

from .catalogue import Mistake
from .trial import Outcome

BETWEEN_MARKERS = re.compile(r"(?<=<!-- mistakes -->\n).*?(?=<!-- end -->)", re.S)


def summary(results: dict[Mistake, Outcome]) -> str:
    verdicts = [outcome.verdict for outcome in results.values()]
    placed = verdicts.count("place")
    indirect = sum(outcome.verdict == "place" and bool(mistake.place)
                   for mistake, outcome in results.items())
    return (f"Of {len(verdicts)} mistakes, {len(verdicts) - verdicts.count('missed')} are caught, "
            f"{verdicts.count('cause') + placed} have their cause named, and {placed} their place "
            f"too ({indirect} of those by a related function).")


def row(mistake: Mistake, outcome: Outcome) -> str:
    report = {"missed": "**nothing**", "caught": f"**no cause:** {outcome.headline}"}
    if outcome.verdict != "place":
        named = "**no**"
    else:
        named = f"by `{mistake.place}`" if mistake.place else "yes"
    where = mistake.function or Path(mistake.file).name
    return (f"| {mistake.what} | `{where}` | {report.get(outcome.verdict, outcome.headline)} "
            f"| {named} |")


def write_table(page: Path, results: dict[Mistake, Outcome]) -> None:
    lines = [summary(results), "", "| Mistake | Made in | Report | Place named |",
             "|---|---|---|---|"]
    lines += [row(mistake, outcome) for mistake, outcome in results.items()]
    text, count = BETWEEN_MARKERS.subn(lambda _: "\n".join(lines) + "\n", page.read_text())
    if count != 1:
        raise Failure(f"{page} has no place marked for the table")
    page.write_text(text)
