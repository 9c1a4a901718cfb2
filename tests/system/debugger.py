"""A real GDB attached to a real machine, started as a user would: make qemu-gdb, and make gdb."""

import re
import socket
from contextlib import ExitStack

import harness
from harness import Terminal

# With these, GDB prints plain lines of any length.
PLAIN = "-nx -iex 'set width 0' -iex 'set style enabled off' -iex 'set editing off'"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Session(ExitStack):
    def __init__(self, folder, flags="", build="debug", kernel="kernel", files=None, progs=None,
                 core=None, **variables):
        super().__init__()
        shared = harness.assignments({"build": build, "kernel": kernel, "files": files,
                                      "progs": progs, "core": core, "gdbport": free_port()})
        if progs or core:
            harness.make("built", build=build, kernel=kernel, progs=progs, core=core)
        else:
            harness.built(build, kernel)
        own = harness.assignments({"disk": folder / "disk.img", **variables})
        try:
            self.machine = self.enter_context(Terminal("make", "qemu-gdb", *shared, *own))
            self.callback(self.quit_machine)
            self.machine.expect("Waiting for GDB")
            self.gdb = self.enter_context(Terminal("make", "gdb", f"GDBFLAGS={PLAIN} {flags}",
                                                   *shared, env={"TERM": "dumb"}))
            self.greeting = self.answer()
        except BaseException:
            self.close()
            raise

    def quit_machine(self):
        if self.machine.process.isalive():
            self.machine.send("\x01x")
            self.machine.wait()

    def answer(self):
        self.gdb.expect(r"\(gdb\) ")
        assert not re.search("Python Exception|Traceback", self.gdb.before), self.gdb.before
        return self.gdb.before

    def __call__(self, command, typing=None):
        """Return the output of a GDB command. Meanwhile, type a line at the guest's prompt."""
        self.gdb.send(command + "\n")
        self.gdb.expect("\n")
        if typing:
            self.machine.expect(harness.PROMPT)
            self.machine.send(typing + "\r")
        return self.answer()
