"""How long `make grade` takes in a clean tree, as processor time: that of one core, near enough."""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from launcher.errors import Failure

from .build import make_environment
from .lab import Lab
from .questions import DEFAULT_SEED
from .tree import tree_files, write_files

TARGET_SECONDS = 180


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds_to_grade(top: Path) -> float:
    before = children_seconds()
    done = subprocess.run(["make", "grade", f"PYTHON={sys.executable}"], cwd=top,
                          env=make_environment(), capture_output=True, text=True)
    if done.returncode:
        raise Failure(f"the reference did not get full marks:\n{done.stdout}{done.stderr}")
    return children_seconds() - before


def benchmark(labs: list[Lab]) -> bool:
    """Print a table, and return whether every lab meets the target."""
    print("| Lab | From a clean tree | Again |\n|---|---|---|")
    longest = 0.0
    for lab in labs:
        with tempfile.TemporaryDirectory(prefix="octavo-") as folder:
            write_files(tree_files(lab, DEFAULT_SEED, solved=True), Path(folder))
            clean, again = (seconds_to_grade(Path(folder)) for _ in range(2))
        print(f"| `{lab.name}` | {clean:.0f} s | {again:.0f} s |", flush=True)
        longest = max(longest, clean)
    return longest <= TARGET_SECONDS
