"""ubreak and usymbols: debugging user programs.

QEMU's breakpoints compare the program counter, and change no memory. So it does not matter whether
the page is resident or shared; but they fire in every process, and we have to pass over the others.
A library's address is known only once it is mapped, which we learn from the kernel's region_insert.
"""

from __future__ import annotations

import contextlib
import re

import gdb

from . import kernel, memory, programs
from .command import find_space
from .memory import Ref
from .programs import Loaded, Program

# Programs overlap, so GDB holds the symbols of one process at a time.
_shown: set[Loaded] = set()
_following = False


def show_symbols(wanted: set[Loaded]) -> None:
    for program, _ in _shown - wanted:
        gdb.execute(f'remove-symbol-file "{program.path}"', to_string=True)
    for program, bias in wanted - _shown:
        gdb.execute(f'add-symbol-file "{program.path}" -o {bias:#x}', to_string=True)
    _shown.clear()
    _shown.update(wanted)


def follow_process(event: object) -> None:
    """Once user symbols are in use, each stop brings in those of the process that is running."""
    if not _following:
        return
    with contextlib.suppress(gdb.GdbError):  # The stop matters more than a damaged region tree.
        with memory.reading():
            space = kernel.current_space()
            running = programs.loaded_in(space)
        if space:
            show_symbols(running)


def start_following(running: set[Loaded]) -> None:
    global _following
    _following = True
    show_symbols(running)


def usymbols(pid: str | None = None) -> None:
    """Load the symbols of a process's program and libraries.
    Usage: usymbols [PID]

    Without PID, the process is the one on this hart. From then on the symbols follow whichever
    process the machine stops in, so `backtrace` names user functions too."""
    with memory.reading():
        running = programs.loaded_in(find_space(pid))
    start_following(running)
    for program, bias in sorted(running, key=lambda loaded: loaded.bias):
        print(f"{program.name}" + f" at {bias:#x}" * (bias != 0))
    if not running:
        print("The host has no copy of this program, or the copy has been rebuilt since.")


def sharedlibrary(pattern: str = "") -> None:
    """List the shared libraries of the process on this hart, and load its symbols.
    Usage: info sharedlibrary [PATTERN]

    The list has those libraries of which the host has a copy, at the addresses of their code."""
    with memory.reading():
        space = kernel.current_space()
        found = [(int(region["start"]), int(region["end"]), loaded)
                 for region in (kernel.regions(space) if space else ())
                 if (loaded := programs.loaded_by(region))]
    if not space:
        raise gdb.GdbError("This hart is not running a process. `mm maps PID` shows any one.")
    start_following({loaded for _, _, loaded in found})
    try:
        lines = [f"{start:#018x}  {end:#018x}  Yes         {program.name}"
                 for start, end, (program, _) in found
                 if program.is_library and re.search(pattern, program.name)]
    except re.error as error:
        raise gdb.GdbError(f"Invalid regexp: {error}") from None
    print(f"{'From':20}{'To':20}Syms Read   Shared Object Library" if lines else
          "No shared libraries matched." if pattern else "No shared libraries loaded at this time.")
    for line in lines:
        print(line)


def body_start(address: int) -> int:
    """Where the arguments of a function can be printed. Unoptimised code stores them first."""
    line = gdb.find_pc_line(address)
    options = (line.symtab.producer or "").split() if line.symtab else ["-O"]
    levels = [option for option in options if option.startswith("-O")]
    return line.last + 1 if line.last and levels[-1:] in ([], ["-O0"]) else address


def after_prologue(loaded: Loaded, address: int) -> int:
    """The same, for a file whose symbols GDB may not be holding."""
    before = set(_shown)
    show_symbols({loaded})
    end = body_start(address)
    show_symbols(before)
    return end


class InProgram(gdb.Breakpoint):
    """Stops only in processes that run `program`, and have `place` where we expect it."""

    def __init__(self, program: Program, place: Loaded, address: int) -> None:
        super().__init__(f"*{address:#x}")
        self.program, self.place, self.address = program, place, address
        self.last_hit: dict[int, tuple[int, list[int]]] = {}  # By task: its faults and registers.

    def is_new_arrival(self, task: Ref, registers: list[int]) -> bool:
        """An instruction that faults or is interrupted starts again, and hits a second time."""
        if memory.frame_at(kernel.space_root(task["space"]), self.address) is None:
            return False  # It cannot even be fetched. Stop the second time, with the page in.
        faults = int(task["usage"]["minor_faults"]) + int(task["usage"]["major_faults"])
        old_faults, old_registers = self.last_hit.get(int(task["id"]), (faults, []))
        self.last_hit[int(task["id"])] = faults, registers
        trapped_here = int(task["frame"]["pc"]) == self.address
        return not trapped_here or (faults == old_faults and registers != old_registers)

    def stop(self) -> bool:
        # Before memory.reading(), since GDB may read the stack for this, and keep what it read.
        registers = [int(gdb.newest_frame().read_register(f"x{number}")) for number in range(1, 32)]
        with memory.reading():
            task, running = kernel.current_task(), programs.loaded_in(kernel.current_space())
            is_ours = self.place in running and any(self.program == other for other, _ in running)
            if not (task and is_ours and self.is_new_arrival(task, registers)):
                return False
        start_following(running)
        return True


class Request:
    def __init__(self, program: Program, function: str) -> None:
        self.program, self.function = program, function
        self.placed: set[Loaded] = set()

    def place(self, running: set[Loaded]) -> None:
        """Set the breakpoints for a process that has these files mapped, if it is ours."""
        if all(self.program != other for other, _ in running):
            return
        own = self.function in self.program.functions
        for loaded in running - self.placed:
            self.placed.add(loaded)
            if loaded.program == self.program or not own:
                for linked in loaded.program.functions.get(self.function, ()):
                    InProgram(self.program, loaded, after_prologue(loaded, linked + loaded.bias))


class OnMapping(gdb.Breakpoint):
    """Never stops. It tells a request about each piece of code that gets mapped."""

    def __init__(self, request: Request) -> None:
        super().__init__("*region_insert")
        self.request = request

    def stop(self) -> bool:
        space, region = (int(gdb.newest_frame().read_register(name)) & memory.WORD_MASK
                         for name in ("a0", "a1"))
        with memory.reading():
            new = programs.loaded_by(Ref(memory.struct("region"), region))
            others = programs.loaded_in(Ref(memory.struct("space"), space) if new else None)
        if new:
            self.request.place(others | {new})
        return False


def ubreak(name: str, function: str) -> None:
    """Stop at a function, but only in processes that run one program.
    Usage: ubreak PROGRAM FUNCTION

    FUNCTION is in PROGRAM or in a library that it maps. The program need not be running yet. At
    the stop, its symbols and its libraries' are loaded. `delete` removes the breakpoints."""
    request = Request(programs.named(name), function)
    program = request.program
    libraries = [other for other in programs.known() if other.is_library]
    if all(function not in other.functions for other in [program, *libraries]):
        raise gdb.GdbError(f"Neither {program.name} nor any library has a function {function}.")
    if function in program.functions and program.is_fixed:
        request.place({Loaded(program, 0)})
        return

    print(f"This breakpoint never stops. It waits for {program.name} to map {function}.")
    OnMapping(request)
    with memory.reading():
        processes = [programs.loaded_in(space) for space in kernel.spaces()]
    for running in processes:
        request.place(running)
