"""A recording in the Trace Event Format, which Perfetto opens.

Each thread has a track, with its faults as slices and its other steps as instants. Memory by use
is a counter.
"""

from __future__ import annotations

import json
from typing import Any, Iterator

from .model import NONE
from .record import Recording

USES = {"F": "free", "p": "per-CPU", "a": "anonymous", "f": "file", "m": "shared", "s": "slab",
        "t": "page tables", "k": "kernel"}
MACHINE = 0  # The process whose track has what no task did.


def name_events(recording: Recording) -> Iterator[dict[str, Any]]:
    names = {MACHINE: "kernel",
             **{pid: name for pid, name, _ in recording.history.tasks if pid}}
    for pid, name in names.items():
        yield {"ph": "M", "name": "process_name", "pid": pid, "args": {"name": name}}


def counter_events(recording: Recording) -> Iterator[dict[str, Any]]:
    for step, totals in recording.history.samples:
        yield {"ph": "C", "name": "frames", "pid": MACHINE,
               "ts": recording.history.steps[step][1] / 1000,
               "args": {name: totals.get(use, 0) for use, name in USES.items()}}


def step_events(recording: Recording) -> Iterator[dict[str, Any]]:
    faults: dict[tuple[int, int], float] = {}  # When each began, by task and address.
    for kind, time, hart, task, stack, _, frame, _, address, details in recording.history.steps:
        pid, _, thread = (MACHINE, "", 0) if task == NONE else recording.history.tasks[task]
        known = {"hart": hart, "frame": frame, "address": address}
        arguments = {name: hex(value) if name != "hart" else value
                     for name, value in known.items() if value != NONE}
        event = {"ph": "i", "s": "t", "name": kind, "pid": pid, "tid": thread, "ts": time / 1000,
                 "args": {**arguments, "details": details,
                          "function": "".join(recording.stacks[stack][:1])}}
        if kind == "fault":
            faults[task, address] = time / 1000
        elif kind == "handled" and (task, address) in faults:
            began = faults.pop((task, address))
            del event["s"]
            event.update(ph="X", name=details[0], ts=began, dur=round(time / 1000 - began, 3))
        elif kind in ("caption", "lost", "broken"):
            event.update(s="g", name=details[0] if kind == "caption" else f"events {kind}")
        yield event


def make_trace(recording: Recording) -> str:
    events = [*name_events(recording), *counter_events(recording), *step_events(recording)]
    return json.dumps({"traceEvents": events, "displayTimeUnit": "ns"}, separators=(",", ":"))
