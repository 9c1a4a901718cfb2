"""Wall times mean something only on an idle host. This tells whether the host is one."""

import os
import time
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator, NamedTuple

from launcher.errors import Failure

WATCH_SECONDS = 2
MOST_OTHER_LOAD = 0.15  # In cores, averaged over the time that we watch or measure.


class HostBusy(Failure):
    """Other work on the host would spoil, or has spoiled, a wall time."""


class Sample(NamedTuple):
    clock: float
    others: float  # Processor seconds used so far by all but us and our finished children.


def busy_ticks(stat: str) -> int:
    """Read /proc/stat. Time that a hypervisor stole from this host counts as others' work."""
    user, nice, system, _idle, _waiting, hard, soft, stolen = map(int, stat.split()[1:9])
    return user + nice + system + hard + soft + stolen


def sample() -> Sample:
    busy = busy_ticks(Path("/proc/stat").read_text()) / os.sysconf("SC_CLK_TCK")
    return Sample(time.monotonic(), busy - sum(os.times()[:4]))


def require_idle_since(start: Sample, when: str) -> None:
    end = sample()
    load = (end.others - start.others) / (end.clock - start.clock)
    if load > MOST_OTHER_LOAD:
        raise HostBusy(f"wall times need an idle host, and other work used {load:.1f} cores {when}")


@contextmanager
def idle_host() -> Iterator[None]:
    """Raise HostBusy unless the host is idle before the block, and otherwise idle during it."""
    start = sample()
    time.sleep(WATCH_SECONDS)
    require_idle_since(start, "just now")
    start = sample()
    yield
    require_idle_since(start, "during the measurement")
