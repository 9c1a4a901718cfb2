"""Making `step` and `next` end where one expects.

GDB knows neither our lazy binder nor our page faults, so a step in a user program would end in
ld.so or in the kernel. Nor does it obey `skip` in what trap_entry calls. gdbinit has us look at
each such stop before it is shown, and carry on.
"""

from __future__ import annotations

from typing import NamedTuple

import gdb

from . import kernel, memory, ubreak
from .running import register, run_out_of, run_to

PERMISSION_NEEDED = {12: 4, 13: 1 | 2, 15: 2}  # A page fault's scause, and a region's flags.
BINDER_LENGTH = 40  # In instructions, at most.


class Start(NamedTuple):
    command: str
    function: str | None
    in_user_mode: bool


_start: Start | None = None  # Of the step that is under way.


def begin(command: str) -> None:
    global _start
    if gdb.selected_thread():
        _start = Start(command, gdb.newest_frame().name(), register("priv") == 0)


def has_just_trapped() -> bool:
    """GDB takes trap_entry for a signal's trampoline, and may step on into what that calls."""
    frame = gdb.newest_frame()
    caller = frame.older()
    return frame.name() == "trap_entry" or bool(caller and caller.type() == gdb.SIGTRAMP_FRAME)


def is_in_trap_checker() -> bool:
    function = gdb.newest_frame().function()
    return bool(function and "kernel/check/" in function.symtab.filename and has_just_trapped())


def is_at_curable_fault() -> bool:
    """After any other trap the program may never come back, so the stop stands."""
    if register("priv") == 0 or not has_just_trapped():
        return False
    needed, address = PERMISSION_NEEDED.get(register("scause"), 0), register("stval")
    with memory.reading():
        region = kernel.region_at(kernel.current_space(), address)
        return bool(region and int(region["flags"]) & needed)


def is_in_plt() -> bool:
    return " section .plt" in gdb.execute("info symbol $pc", to_string=True)


def binder_exit() -> int:
    """The jump with which lazy_entry leaves for the function that it has found."""
    frame = gdb.newest_frame()
    code = frame.architecture().disassemble(frame.pc(), count=BINDER_LENGTH)
    return next(int(line["addr"]) for line in code if str(line["asm"]).split() == ["jr", "t1"])


def quietly(command: str) -> None:
    """Run a stepping command. Before version 12, GDB cannot be kept from showing its stop."""
    can_suppress = int(gdb.VERSION.partition(".")[0]) >= 12
    gdb.execute("with suppress-cli-notifications -- " * can_suppress + command, to_string=True)


def carry_on(start: Start) -> bool:
    """Complete the step. False if it was complete, or if something else has stopped it."""
    moved = unfinished = calling = False
    while True:
        on_course = True
        if start.in_user_mode and is_at_curable_fault():
            on_course, unfinished = run_to(register("sepc")), True
        elif is_in_trap_checker():
            on_course, unfinished = run_out_of(), True
        elif start.in_user_mode and is_in_plt():
            quietly("stepi")
            calling = True
        elif gdb.newest_frame().name() == "lazy_entry" and start.command == "step":
            on_course, calling = run_to(binder_exit()) and run_to(register("t1")), True
        elif calling and gdb.find_pc_line(register("pc")).symtab:
            return run_to(ubreak.body_start(register("pc")))
        elif calling:  # The function has no source, so pass over it.
            on_course, calling, unfinished = run_to(register("ra"), register("sp")), False, True
        elif unfinished:
            quietly(start.command)
            unfinished = False
        else:
            return moved
        if not on_course:
            return False
        moved = True


def stopped() -> None:
    start = _start
    if start and gdb.selected_thread() and carry_on(start):
        heading, _, line = gdb.execute("frame", to_string=True).partition("\n")
        if gdb.newest_frame().name() != start.function or not line:
            print(heading.removeprefix("#0  "))
        print(line, end="")
    forget()


def forget() -> None:
    """Runs before each prompt, since a step that GDB refused has no stop."""
    global _start
    _start = None
