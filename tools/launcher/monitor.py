"""QEMU's monitor, in its form for programs (QMP): one JSON object on each line, both ways.

It runs over a pair of sockets that have no name, so nobody else can connect to it.
"""

import json
import socket
import sys
import tempfile
from contextlib import suppress
from typing import Any

from .disks import DRIVE_NAMES, Disk

Message = dict[str, Any]

PATIENCE = 10  # Seconds to wait for an answer.


class Monitor:
    """Tells the user why a disk has failed, and asks QEMU questions."""

    def __init__(self, disks: list[Disk]) -> None:
        self.disks = dict(zip(DRIVE_NAMES, disks))
        self.ours, self.theirs = socket.socketpair()
        self.theirs.set_inheritable(True)
        self.partial_line = b""
        self.answers: dict[str, Message] = {}
        self.reported: set[str] = set()
        self.changes_lost = False  # A write to an image that is kept has failed.
        self.send({"execute": "qmp_capabilities"})  # QEMU sends no events before this.

    def options(self) -> list[str]:
        return ["-chardev", f"socket,id=launcher,fd={self.theirs.fileno()}",
                "-qmp", "chardev:launcher"]

    def close(self) -> None:
        self.ours.close()
        self.theirs.close()

    def send(self, message: Message) -> None:
        self.ours.sendall(json.dumps(message).encode() + b"\n")

    def feed(self, data: bytes) -> None:
        """Act on what has arrived from QEMU."""
        *lines, self.partial_line = (self.partial_line + data).split(b"\n")
        for line in lines:
            message = json.loads(line.decode(errors="replace"))
            if message.get("event") == "BLOCK_IO_ERROR":
                self.report_disk_error(message["data"])
            elif "id" in message:
                self.answers[message["id"]] = message

    def report_disk_error(self, error: Message) -> None:
        """The guest learns only that a request failed. Say why, once for each disk and cause."""
        name = error["device"]
        if name not in self.disks:
            return
        disk = self.disks[name]
        if disk.kept and error["operation"] == "write":
            self.changes_lost = True
        place = disk.path if disk.kept else f"a file in {tempfile.gettempdir()} (TMPDIR)"
        report = (f"octavo: cannot {error['operation']} the guest's {name}, which is {place}: "
                  f"{error['reason']}. The guest gets an I/O error")
        if report not in self.reported:
            self.reported.add(report)
            print(report, file=sys.stderr, flush=True)

    def ask(self, line: str, hart: int = 0) -> str:
        """Return what the monitor prints for a line like `info registers`; or nothing."""
        self.ours.settimeout(PATIENCE)
        with suppress(OSError):
            self.send({"execute": "human-monitor-command", "id": line,
                       "arguments": {"command-line": line, "cpu-index": hart}})
            while line not in self.answers and (data := self.ours.recv(1 << 16)):
                self.feed(data)
        return str(self.answers.pop(line, {}).get("return", ""))
