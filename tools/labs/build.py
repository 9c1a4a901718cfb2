"""Building what the grader runs, in a student's tree."""

from __future__ import annotations

import os
import re
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .confine import UNCONFINED, Confinement, run_confined

# The grader has a kernel and settings of its own, whatever was given to the make that started it.
TOOLS = ("PATH", "HOME", "TMPDIR", "TOOLPREFIX", "XLD", "HOSTCC", "WERROR")
ERROR_LINES = 25


def make_environment() -> dict[str, str]:
    return {"LC_ALL": "C", **{name: os.environ[name] for name in TOOLS if name in os.environ}}


@dataclass(frozen=True)
class Tree:
    top: Path
    confinement: Confinement = UNCONFINED  # For make and the compilers.

    @property
    def built(self) -> Path:
        return self.top / "build/core/debug"

    @property
    def built_for_host(self) -> Path:
        return self.top / "build/core/host"

    def make(self, *goals: str) -> str:
        """Return what went wrong, or nothing."""
        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
        command = [os.environ.get("MAKE", "make"), f"-j{min(cores, 8)}", "--output-sync", *goals]
        environment = make_environment()
        if self.confinement is UNCONFINED:
            command.append(f"PYTHON={sys.executable}")
        else:
            environment.pop("TMPDIR", None)  # Another user may not be able to write there.
        with tempfile.NamedTemporaryFile() as log:
            status = run_confined(command, self.confinement, self.top, environment, Path(log.name))
            text = log.read(1 << 20).decode(errors="replace")
        if status == 0:
            return ""
        lines = [line for line in text.splitlines() if not re.match(r"  [A-Z]+ +build/", line)]
        first = next((n for n, line in enumerate(lines) if re.search("error|undefined", line)), 0)
        return "\n".join(["The build failed:", *lines[max(first - 1, 0):][:ERROR_LINES]])
