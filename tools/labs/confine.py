"""Running a student's code, or a compiler on it, on the host: with limits, and not as root."""

from __future__ import annotations

import os
import resource
import signal
import subprocess
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from launcher.errors import TIMED_OUT

# Root becomes one of these. They differ, so that a test cannot change what the compiler made.
BUILDER = 65534  # nobody
TESTER = 65533

# Only for a process that is blocked for good, and so never reaches its limit on processor time.
PATIENCE_SECONDS = 1800


@dataclass(frozen=True)
class Confinement:
    user: int | None = None
    limits: dict[int, int] = field(default_factory=dict)

    def enter(self) -> None:
        """Runs in the child. The user comes first: Linux would hold a limit of 0 against it."""
        if self.user is not None and os.geteuid() == 0:
            os.setgroups([])
            os.setgid(self.user)
            os.setuid(self.user)
        for kind, most in self.limits.items():
            with suppress(ValueError):  # The limit is lower already.
                resource.setrlimit(kind, (most, most))


UNCONFINED = Confinement()
FOR_BUILDING = Confinement(BUILDER, {resource.RLIMIT_CPU: 120, resource.RLIMIT_DATA: 2 << 30,
                                     resource.RLIMIT_FSIZE: 256 << 20, resource.RLIMIT_CORE: 0})
FOR_TESTING = Confinement(TESTER, {resource.RLIMIT_CPU: 60, resource.RLIMIT_DATA: 1 << 30,
                                   resource.RLIMIT_FSIZE: 1 << 20, resource.RLIMIT_CORE: 0,
                                   resource.RLIMIT_NPROC: 0})


def run_confined(command: list[str], confinement: Confinement, folder: Path,
                 environment: dict[str, str], log: Path, given: bytes = b"") -> int:
    """Return the command's status. Its output goes to a file, to which the limits apply too."""
    with log.open("wb") as output, subprocess.Popen(
            command, cwd=folder, env=environment, stdin=subprocess.PIPE, stdout=output,
            stderr=output, start_new_session=True, preexec_fn=confinement.enter) as child:
        try:
            child.communicate(given, timeout=PATIENCE_SECONDS)
            return child.returncode
        except subprocess.TimeoutExpired:
            return TIMED_OUT
        finally:
            if child.returncode is None:
                os.killpg(child.pid, signal.SIGKILL)
