"""The two ways to run a machine: on the user's terminal, or as a command with an output."""

import os
import re
import select
import selectors
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager, suppress
from typing import IO, Callable, Iterator, NoReturn, Optional

from .disks import Disk
from .errors import TIMED_OUT, Failure
from .monitor import Monitor

Sink = Callable[[bytes], None]

# OpenSBI cannot be told to keep quiet. This is the last line of its banner, from 0.9 on.
BANNER_END = re.compile(rb"Boot HART MEDELEG[^\n]*\n")
BANNER_START = b"\r\nOpenSBI"
LONGEST_BANNER = 8192

# QEMU exits with 0 when a signal ends it. Only this message tells that from a clean power-off.
QEMU_KILLED = re.compile(rb"terminating on signal (\d+)")


class BannerFilter:
    """Passes on what the machine prints, less the firmware's banner."""

    def __init__(self, sink: Sink) -> None:
        self.sink = sink
        self.held = b""
        self.in_banner = True

    def feed(self, data: bytes) -> None:
        self.held += data
        if self.in_banner:
            self.skip_banner()
        if not self.in_banner:
            self.pass_on()

    def skip_banner(self) -> None:
        is_banner = BANNER_START.startswith(self.held[:len(BANNER_START)])
        end = BANNER_END.search(self.held) if is_banner else None
        if end:
            self.held = self.held[end.end():]
        self.in_banner = is_banner and not end and len(self.held) < LONGEST_BANNER

    def pass_on(self) -> None:
        self.sink(self.held)
        self.held = b""

    def finish(self) -> None:
        """Pass on what was held back. A banner that never ended says why the firmware failed."""
        self.pass_on()


class OutputFilter(BannerFilter):
    """Also drops the CR before each LF, for output that need not go to a terminal."""

    def pass_on(self) -> None:
        # A final CR waits until we know whether an LF follows it.
        ready = self.held.removesuffix(b"\r")
        self.held = self.held[len(ready):]
        self.sink(ready.replace(b"\r\n", b"\n"))

    def finish(self) -> None:
        self.sink(self.held.replace(b"\r\n", b"\n"))
        self.held = b""


def write_to_stdout(data: bytes) -> None:
    # On a terminal QEMU makes its input non-blocking, and our output may be the same open file.
    os.set_blocking(sys.stdout.fileno(), True)
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def owns_terminal() -> bool:
    """Are we in the foreground of a terminal, with our output going straight to it?"""
    try:
        return os.isatty(1) and os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False


def die_with_parent() -> None:
    """On Linux, have QEMU ended even when the launcher gets SIGKILL and cannot see to it."""
    if sys.platform == "linux":
        import ctypes
        pr_set_pdeathsig = 1
        ctypes.CDLL(None).prctl(pr_set_pdeathsig, signal.SIGTERM)


@contextmanager
def started(command: list[str], disks: list[Disk], stdin: Optional[int],
            stderr: Optional[int]) -> Iterator["subprocess.Popen[bytes]"]:
    """Start QEMU with its output on a pipe, and make sure that it has ended afterwards."""
    with subprocess.Popen(command, bufsize=0, stdin=stdin, stdout=subprocess.PIPE, stderr=stderr,
                          close_fds=False, preexec_fn=die_with_parent) as qemu:
        try:
            yield qemu
        finally:
            qemu.terminate()  # Given the chance, QEMU restores the terminal.
            try:
                qemu.wait(timeout=2)
            except subprocess.TimeoutExpired:
                qemu.kill()
            for disk in disks:
                os.close(disk.descriptor)


@contextmanager
def monitored(command: list[str], disks: list[Disk], stdin: Optional[int],
              stderr: Optional[int]) -> Iterator[tuple["subprocess.Popen[bytes]", Monitor]]:
    """Like started, with a line to QEMU's monitor. The caller must relay that to monitor.feed."""
    with closing(Monitor(disks)) as monitor:
        with started([*command, *monitor.options()], disks, stdin, stderr) as qemu:
            monitor.theirs.close()
            yield qemu, monitor


def read_some(descriptor: int) -> bytes:
    """Return nothing at the end. A socket ends with an error if QEMU left some of it unread."""
    try:
        return os.read(descriptor, 1 << 16)
    except ConnectionResetError:
        return b""


def relay(sinks: dict[int, Sink], timeout: Optional[float]) -> None:
    """Feed each descriptor's data to its sink, until all have ended or the time is up."""
    start = time.monotonic()
    with selectors.DefaultSelector() as selector:
        for descriptor, sink in sinks.items():
            selector.register(descriptor, selectors.EVENT_READ, sink)
        while selector.get_map():
            if timeout and time.monotonic() - start > timeout:
                raise Failure(f"timed out after {timeout:g} s (TIMEOUT sets the limit)", TIMED_OUT)
            for key, _ in selector.select(timeout=0.25):
                if data := read_some(key.fd):
                    key.data(data)
                else:
                    selector.unregister(key.fd)


def run_to_end(command: list[str], disks: list[Disk], timeout: Optional[float],
               sink: Sink = write_to_stdout,
               describe: Optional[Callable[[Monitor], str]] = None) -> int:
    """Run the machine until it powers off, giving its output to sink. Return the guest's status.

    If the time runs out first, the Failure also has what `describe` makes of the machine.
    """
    output = OutputFilter(sink)
    killed_by: list[bytes] = []

    def pass_on_error(data: bytes) -> None:
        killed_by.extend(QEMU_KILLED.findall(data))
        sys.stderr.buffer.write(data)
        sys.stderr.buffer.flush()

    stdin = None if sink is write_to_stdout and owns_terminal() else subprocess.DEVNULL
    with monitored([*command, "-monitor", "none", "-serial", "stdio"], disks, stdin,
                   stderr=subprocess.PIPE) as (qemu, monitor):
        assert qemu.stdout and qemu.stderr
        try:
            relay({qemu.stdout.fileno(): output.feed, qemu.stderr.fileno(): pass_on_error,
                   monitor.ours.fileno(): monitor.feed}, timeout)
        except Failure as failure:
            output.finish()
            if describe and failure.status == TIMED_OUT:
                raise Failure(f"{failure}\n{describe(monitor)}", TIMED_OUT) from None
            raise
        output.finish()
        status = qemu.wait()
    if killed_by or status < 0:
        number = int(killed_by[0]) if killed_by else -status
        raise Failure(f"QEMU was ended by signal {number} before the command finished")
    if status == 0 and monitor.changes_lost:
        raise Failure("the command succeeded, but some of its changes are not in the image")
    return status


def copy_input(target: IO[bytes]) -> None:
    with suppress(OSError, ValueError):  # QEMU may end before the input does.
        while data := os.read(0, select.PIPE_BUF):
            target.write(data)


def hand_over_terminal(command: list[str], disks: list[Disk]) -> NoReturn:
    """Run the machine with its console and QEMU's monitor on our input and output, and exit."""
    output = BannerFilter(write_to_stdout)
    stdin = None if os.isatty(0) else subprocess.PIPE
    with monitored([*command, "-serial", "mon:stdio"], disks, stdin, None) as (qemu, monitor):
        assert qemu.stdout
        if qemu.stdin:
            # The firmware empties the UART as it starts, so hold the input until it has spoken.
            output.feed(qemu.stdout.read(1))
            threading.Thread(target=copy_input, args=[qemu.stdin], daemon=True).start()
        relay({qemu.stdout.fileno(): output.feed, monitor.ours.fileno(): monitor.feed}, None)
        output.finish()
        status = qemu.wait()
    sys.exit(status if status >= 0 else 128 - status)
