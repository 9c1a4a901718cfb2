"""Turning a function into a GDB command, with its docstring as the help."""

from __future__ import annotations

import inspect
from typing import Callable

import gdb

from . import kernel, memory
from .memory import Ref

Action = Callable[..., None]

# An expression of such a type stands for its address.
ADDRESSED_TYPES = (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_ARRAY, gdb.TYPE_CODE_FUNC)


class Command(gdb.Command):
    def __init__(self, name: str, action: Action) -> None:
        self.action = action
        self.__doc__ = inspect.getdoc(action)
        super().__init__(name, gdb.COMMAND_USER, gdb.COMPLETE_EXPRESSION, name == "mm")

    def invoke(self, text: str, from_tty: bool) -> None:
        words = split_words(text)
        try:
            inspect.signature(self.action).bind(*words)
        except TypeError:
            usage = [line for line in (self.__doc__ or "").splitlines() if "Usage:" in line]
            raise gdb.GdbError(usage[0]) from None
        try:
            self.action(*words)
        except gdb.error as error:
            raise gdb.GdbError(str(error)) from None


def split_words(text: str) -> list[str]:
    """Split at the spaces that are outside brackets, so that `(page + 1)` is one argument."""
    words, depth = [""], 0
    for letter in text:
        depth += (letter in "([") - (letter in ")]")
        if letter.isspace() and depth == 0:
            words.append("")
        else:
            words[-1] += letter
    return [word for word in words if word]


def evaluate(expression: str) -> int:
    """The number or address that an expression gives. Call it outside memory.reading()."""
    value = gdb.parse_and_eval(expression)
    if value.type.strip_typedefs().code in ADDRESSED_TYPES:
        value = gdb.parse_and_eval(f"&({expression})")
    return int(value) & memory.WORD_MASK


def find_task(name: str) -> Ref:
    """The task with this id, or else the newest with this name."""
    for task in reversed(kernel.tasks()):
        if name in (str(int(task["id"])), task["name"].text()):
            return task
    raise gdb.GdbError(f"There is no task {name}. `ps` lists them.")


def find_space(name: str | None) -> Ref:
    space = find_task(name)["space"].pointee() if name else kernel.current_space()
    if not space:
        raise gdb.GdbError(f"Task {name} has no address space." if name else
                           "This hart is not running a process. Give a pid; `ps` lists them.")
    return space
