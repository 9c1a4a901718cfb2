"""Making recordings for the tests of `make replay`."""

import functools

import harness
from launcher.harts import CodeMap
from launcher.settings import read_settings, split_arguments
from replay.demos import read_demo
from replay.history import History
from replay.record import MOST_EVENTS, record, run_recorded


def settings(**variables):
    """Those of `make run`, whatever the environment says."""
    usual = dict(cpus=2, mem="128M", numa=1, swap="128M", timeout=harness.RUN_TIMEOUT)
    return read_settings(split_arguments(harness.launcher_settings(**{**usual, **variables}))[0])


def recorded_text(line, limit=MOST_EVENTS, **variables):
    """Return the kernel's text, and what the line printed. The line must succeed."""
    output = []
    status, text = run_recorded(settings(**variables), line, limit, output.append)
    assert status == 0, b"".join(output).decode()
    return text, b"".join(output).decode()


def history_of(line, **variables):
    return History(recorded_text(line, **variables)[0])


@functools.lru_cache(maxsize=None)
def code_map():
    return CodeMap(harness.built() / "kernel")


def recording_of(line, limit=MOST_EVENTS, **variables):
    return record(settings(**variables), line, limit, lambda output: None, code_map())


def demo_parts(name):
    """Record a demonstration, and return the steps that follow each of its captions."""
    variables = {key.lower(): value for key, value in read_demo(name).variables.items()}
    history = history_of(f"demos/{name}", **variables)
    assert history.is_whole and not history.lost and history.differences == []
    history.keep_captioned_part()
    parts = []
    for kind, _, hart, _, _, _, frame, space, address, details in history.steps:
        if kind == "caption":
            parts.append([])
        else:
            parts[-1].append(dict(kind=kind, hart=hart, frame=frame, space=space, address=address,
                                  details=details))
    return parts
