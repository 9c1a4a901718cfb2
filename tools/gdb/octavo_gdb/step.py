"""mm step: run to the memory system's next move, and draw it."""

from __future__ import annotations

import gdb

from . import kernel, memory
from .moves import MOVES, Picture
from .running import run_out_of

ALLOCATOR_MOVES = ["split", "merge", "refill", "drain"]
MANY_ASID_BITS = 8
INPUT_WAITS = ("console input", "poll")
FOREVER = memory.WORD_MASK


class Watch(gdb.Breakpoint):
    def __init__(self, name: str, function: str) -> None:
        super().__init__(function, internal=True)
        self.name, self.reached, self.silent = name, False, True

    def stop(self) -> bool:
        self.reached = MOVES[self.name].happens()
        return self.reached


def waits_for_input() -> bool:
    """Whether every process sleeps, for no disk and no clock, and one may want the keyboard."""
    with memory.reading():
        tasks = [task for task in kernel.tasks() if int(task["process"])]
        return (all(task["state"].constant() == "TASK_SLEEPING"
                    and task["wait_mode"].constant() != "WAIT_PLAIN"
                    and int(task["deadline"]) == FOREVER for task in tasks)
                and any(task["waiting_for"].text() in INPUT_WAITS for task in tasks))


class Prompter(gdb.Breakpoint):
    """Never stops. When a hart goes idle, it says if nothing will happen until the user types."""

    def __init__(self) -> None:
        super().__init__("cpu_wait_for_interrupt", internal=True)
        self.waiting = False

    def stop(self) -> bool:
        was_waiting, self.waiting = self.waiting, waits_for_input()
        if self.waiting and not was_waiting:
            print("The machine is waiting for input. Type a command in its terminal, "
                  "or press Ctrl-C here.", flush=True)
        return False


def run_to_move(names: list[str]) -> str | None:
    """Continue until one of the moves. Gives None if the machine stopped for another reason."""
    prompter = Prompter()
    watches = [Watch(name, function) for name in names
               for function in MOVES[name].functions if kernel.has_symbol(function)]
    try:
        gdb.execute("continue")
        return next((watch.name for watch in watches if watch.reached), None)
    finally:
        for point in [prompter, *watches]:
            point.delete()


def draw(label: str, picture: Picture, done: bool) -> None:
    with memory.reading():
        lines = picture(done)
    middle = 1 if lines[0].startswith("+") else 0
    for number, line in enumerate(lines):
        print(f"{label if number == middle else '':8}{line}")


def require_possible(name: str) -> None:
    """Refuse to wait for a move that this kernel will never make."""
    move = MOVES[name]
    if move.extra:
        kernel.require_extra(move.extra, "swap")
    if not any(map(kernel.has_symbol, move.functions)):
        raise gdb.GdbError(f"This kernel has no function {move.functions[0]} to stop at.")


def warn_if_rollover_is_far() -> None:
    with memory.reading():
        bits = int(memory.variable("asid_bits"))
    if bits >= MANY_ASID_BITS:
        print(f"With {bits} ASID bits a rollover is far off. BOOTARGS=asid_bits=2 brings it near.")


def step(*words: str) -> None:
    """Run to the memory system's next move, and draw it before and after.
    Usage: mm step [split] [merge] [refill] [drain] [fault] [rollover] [swapout] [all]

    With no argument, any of the page allocator's moves will do: the first four. The machine stops
    just after the move, in the function that asked for it. Enter repeats the command. It needs
    the debug build."""
    names = sorted({word.replace("-", "") for word in words})
    if set(names) - {*MOVES, "all"}:
        raise gdb.GdbError(f"Usage: mm step [{'] ['.join(MOVES)}] [all]")
    if not kernel.is_debug_build():
        raise gdb.GdbError("The release build has these functions inlined. Use BUILD=debug.")
    if names == ["rollover"]:
        warn_if_rollover_is_far()
    for wanted in set(names) - {"all"}:
        require_possible(wanted)
    name = run_to_move(list(MOVES) if "all" in names else names or ALLOCATOR_MOVES)
    if not name:
        print("The machine stopped for another reason first.")
        return
    title, picture = MOVES[name].prepare()
    print(title)
    draw("before", picture, done=False)
    if run_out_of(MOVES[name].ends_with):
        draw("after", picture, done=True)
        gdb.execute("frame")
