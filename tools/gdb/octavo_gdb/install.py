"""Everything that we add to GDB."""

import gdb

from . import (allocators, check, frames, printers, reclaim, spaces, step, stepping, tables, tasks,
               ubreak, userprint, userstack)
from .command import Action, Command


def mm(*words: str) -> None:
    """Look at Octavo's memory system.
    Usage: mm SUBCOMMAND

    These commands only read memory, so they also work after a panic, and in user mode."""
    if words:
        raise gdb.GdbError(f"There is no command mm {words[0]}. Try `help mm`.")
    gdb.execute("help mm")


COMMANDS: dict[str, Action] = {
    "info sharedlibrary": ubreak.sharedlibrary,
    "mm": mm,
    "mm asid": spaces.asid,
    "mm buddy": allocators.buddy,
    "mm check": check.check,
    "mm lru": reclaim.lru,
    "mm maps": spaces.maps,
    "mm page": frames.page,
    "mm pcp": allocators.pcp,
    "mm slab": allocators.slab,
    "mm step": step.step,
    "mm swap": reclaim.swap,
    "mm table": tables.table,
    "mm walk": spaces.walk,
    "ps": tasks.ps,
    "taskbt": tasks.taskbt,
    "ubreak": ubreak.ubreak,
    "usymbols": ubreak.usymbols,
}


def install() -> None:
    for name, action in COMMANDS.items():
        Command(name, action)
    userprint.Print()
    gdb.pretty_printers.append(printers.lookup)
    gdb.events.stop.connect(ubreak.follow_process)
    gdb.events.before_prompt.connect(userstack.conceal)
    gdb.events.before_prompt.connect(stepping.forget)

    # A panic ends QEMU from here. Being internal, this breakpoint survives `delete`.
    gdb.Breakpoint("panic_end", internal=True)
