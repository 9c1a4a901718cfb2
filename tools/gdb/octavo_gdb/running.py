"""Running the machine to a place, without a word."""

from __future__ import annotations

import gdb

from . import kernel, memory


def register(name: str) -> int:
    return int(gdb.newest_frame().read_register(name)) & memory.WORD_MASK


def running_task() -> int:
    with memory.reading():
        return int(kernel.current_cpu()["task"])


class Goal(gdb.Breakpoint):
    """Stops only the task that is running now, and only with this stack pointer if one is given."""

    def __init__(self, address: int, sp: int | None) -> None:
        super().__init__(f"*{address:#x}", internal=True)
        self.runner, self.sp = running_task(), sp
        self.reached, self.silent = False, True

    def stop(self) -> bool:
        self.reached = running_task() == self.runner and self.sp in (None, register("sp"))
        return self.reached


def run_to(address: int, sp: int | None = None) -> bool:
    """Continue until this task is at an address. False if something else stopped the machine."""
    if register("pc") == address:
        return True
    goal = Goal(address, sp)
    try:
        gdb.execute("continue")
        return goal.reached
    finally:
        goal.delete()


def run_out_of(function: str | None = None) -> bool:
    """Like `finish`, but silent. It finishes `function`, if that is among the callers."""
    frame: gdb.Frame | None = gdb.newest_frame()
    while function and frame and frame.name() != function:
        frame = frame.older()
    caller = (frame or gdb.newest_frame()).older()
    assert caller
    return run_to(caller.pc(), int(caller.read_register("sp")) & memory.WORD_MASK)
