"""Running pagelab, for its tests. They use the build with ASan and UBSan."""

import csv
import functools

import harness

PAGELAB = "build/host/pagelab"
CHECKED = "build/host/release/pagelab"


@functools.lru_cache(maxsize=None)
def built(program=CHECKED):
    harness.make(program)
    return harness.TOP / program


def lab(*arguments, status=0):
    """Run pagelab. After an error it exits without freeing, so only success must leak nothing."""
    return harness.host(built(), *arguments, status=status,
                        env={"ASAN_OPTIONS": f"detect_leaks={int(status == 0)}"})


def figures(*arguments):
    """Return {row: {column: number or None}}."""
    heading, *rows = csv.reader(lab(*arguments, "--format=csv").lines)
    return {label: {name: float(text) if text else None for name, text in zip(heading[1:], row)}
            for label, *row in rows}


def faults(frames, *arguments):
    """Return {policy: faults}."""
    rows = figures("replace", f"--frames={frames}", *arguments)
    return {policy: row["faults"] for policy, row in rows.items()}


def saved(folder, content):
    path = folder / "my input"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
