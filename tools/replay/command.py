"""`octavo replay`, which is what `make replay` runs."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Mapping

from launcher.errors import Failure
from launcher.layout import find_layout
from launcher.settings import Settings, parse_count, parse_path

from .history import History
from .webpage import make_page
from .perfetto import make_trace
from .record import MOST_EVENTS, record


def say(text: str) -> None:
    print(f"octavo: {text}", file=sys.stderr)


def output_path(name: str, text: str) -> Path | None:
    """Refuse a place that cannot be written before the run, and not after it."""
    path = parse_path(text)
    if path and path.is_dir():
        raise Failure(f"{name} must be a file, and {path} is a folder")
    if path and not path.parent.is_dir():
        raise Failure(f"{name} cannot be made: there is no folder {path.parent}")
    return path


def warn_of_gaps(history: History, limit: int) -> None:
    if history.lost:
        say(f"the recording is cut after {limit:,} events; {history.lost:,} later ones were lost")
    if not history.is_whole:
        say("the recording breaks off: the machine stopped, or the host's disk is full")
    if history.differences:
        say(f"the events miss {len(history.differences):,} changes, so a probe is lacking. "
            f"The first: {history.differences[0]}")


def replay(settings: Settings, variables: Mapping[str, str], line: str) -> int:
    """Record a line, write the page, and return the line's status."""
    layout = find_layout(settings)
    usual = Path("replay.html") if layout.fresh_image else layout.top / settings.out / "replay.html"
    page = output_path("REPLAY", variables.get("REPLAY", "")) or usual
    trace = output_path("PERFETTO", variables.get("PERFETTO", ""))
    limit = parse_count("EVENTS", variables.get("EVENTS") or str(MOST_EVENTS), MOST_EVENTS)

    recording = record(settings, line, limit)
    warn_of_gaps(recording.history, limit)
    page.write_text(make_page(recording), encoding="utf-8")
    say(f"{len(recording.history.steps):,} steps are in {page}; open it in a browser")
    if trace:
        trace.write_text(make_trace(recording), encoding="utf-8")
        say(f"{trace} is for https://ui.perfetto.dev")
    return recording.status
