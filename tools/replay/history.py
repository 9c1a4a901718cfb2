"""Reading a recording into steps. kernel/record/record.c describes the text."""

from __future__ import annotations

from typing import Any
from urllib.parse import unquote

from launcher.errors import Failure

from .model import LASTING, NONE, Model, Owner, Step

HEADING = "octavo recording"
SAMPLES = 8000  # At most about so many, of the memory in each use.


def parse_word(word: str) -> int | str:
    return unquote(word[1:], errors="replace") if word[0] == '"' else int(word, 16)


class History:
    """Each of `steps` is (kind, nanoseconds, hart, task, stack, first change, frame, space,
    address, details). A step's changes in the model's journal last until the next one's first."""

    def __init__(self, text: str) -> None:
        lines = text.split("\n")[:-1]  # A last line without its end was cut short.
        if lines[:1] != [HEADING] or "end" not in lines:
            raise Failure("the kernel recorded nothing")
        self.owners: list[Owner] = []
        self.model = Model(self.owners, {})
        self.target = self.model  # What lines change: during the last snapshot, a second model.
        self.machine: dict[str, int] = {}
        self.steps: list[tuple[Any, ...]] = []
        self.tasks: list[tuple[int, str, int]] = []  # The pid, name and id of each.
        self.stacks: list[list[int]] = [[]]  # Return addresses, the innermost first.
        self.samples: list[tuple[int, dict[str, int]]] = []
        self.first_names: dict[int, str] = {}  # Of files, by inode.
        self.lost = 0
        self.differences: list[str] = []
        self.is_whole = False

        self.sample_every = len(lines) // SAMPLES + 1
        self.stack_numbers: dict[int, int] = {}
        self.task_numbers: dict[tuple[int, str, int], int] = {}
        self.hart_tasks: dict[int, int] = {}
        self.started = self.now = 0
        for number, line in enumerate(lines[1:], 2):
            try:
                self.read_line(line.split())
            except (ValueError, TypeError, LookupError, AttributeError):
                raise Failure(f"line {number} of the recording makes no sense: {line}") from None
        if not self.is_whole:
            self.add(Step("broken"), len(self.model.tables.journal))

    def read_line(self, words: list[str]) -> None:
        if words[0] != "@":
            self.apply(words)
            return
        time, hart, stack = (int(word, 16) for word in words[1:4])
        task = self.hart_tasks[hart]
        self.now = time - self.started
        self.model.hart = hart
        self.model.pid, self.model.name, _ = self.tasks[task]
        event = words[4:]
        for each in (["ended", event[1]], event) if event[0] == "release" else (event,):
            first_change = len(self.model.tables.journal)
            step = self.apply(each)
            if step:
                calls = 0 if step.kind == "caption" else self.stack_numbers[stack]
                self.add(step, first_change, hart, task, calls)

    def apply(self, words: list[str]) -> Step | None:
        name = "on_" + words[0]
        handler = getattr(self.target, name, None) or getattr(self, name)
        step: Step | None = handler(*map(parse_word, words[1:]))
        return step

    def add(self, step: Step, first_change: int, hart: int = NONE, task: int = NONE,
            stack: int = 0) -> None:
        if len(self.steps) % self.sample_every == 0 or hart == NONE or step.kind == "caption":
            self.samples.append((len(self.steps), dict(self.model.frames.totals)))
        self.steps.append((step.kind, self.now, hart, task, stack, first_change // 3, *step[1:]))

    def keep_captioned_part(self) -> None:
        """Drop the steps before the first caption and after the last."""
        captions = [number for number, step in enumerate(self.steps) if step[0] == "caption"]
        first, last = captions[0], captions[-1]
        began = self.steps[first][1]
        del self.model.tables.journal[3 * self.steps[last + 1][5]:]
        self.steps = [(kind, time - began, *rest)
                      for kind, time, *rest in self.steps[first:last + 1]]
        self.samples = [(step - first, totals) for step, totals in self.samples
                        if first <= step <= last]

    def on_machine(self, harts: int, first: int, end: int, asid_bits: int, slots: int) -> None:
        self.machine = {"harts": harts, "firstFrame": first, "endFrame": end,
                        "asidBits": asid_bits, "slots": slots}

    def on_task(self, hart: int, pid: int, thread: int, name: str) -> None:
        task = (pid, name, thread)
        if task not in self.task_numbers:
            self.task_numbers[task] = len(self.tasks)
            self.tasks.append(task)
        self.hart_tasks[hart] = self.task_numbers[task]

    def on_stack(self, key: int, *addresses: int) -> None:
        self.stack_numbers[key] = len(self.stacks)
        self.stacks.append(list(addresses))

    def on_file(self, inode: int, path: str) -> None:
        if inode:
            self.first_names.setdefault(inode, path)
            self.model.put("files", inode, path)

    def on_program(self, inode: int, name: str) -> None:
        self.first_names.setdefault(inode, name)

    def on_other(self) -> None:
        """A probe that the recorder has no line for."""

    def on_caption(self, text: str) -> Step:
        return Step("caption", space=self.model.running(self.model.hart)[0], details=(text,))

    def on_lost(self, count: int) -> None:
        self.lost = count

    def on_snapshot(self, time: int) -> None:
        if not self.steps:
            self.started = time
            return
        self.now = time - self.started
        # After a loss, an address may have come to mean another space.
        self.target = Model(self.owners, {} if self.lost else dict(self.model.numbers))

    def on_end(self) -> None:
        """After the last snapshot, the page shows the kernel's word, whatever was rebuilt."""
        if not self.steps:
            self.add(Step("start"), 0)
            return
        first_change = len(self.model.tables.journal)
        if not self.lost:
            self.differences = self.model.differences(self.target)
        if self.lost or self.differences:
            for kept in LASTING:
                self.target.rows[kept] = {**self.model.rows[kept], **self.target.rows[kept]}
            self.model.tables.become(self.target.tables)
            self.model.frames.recount()
        if self.lost:
            self.add(Step("lost", details=(self.lost,)), first_change)
        else:
            self.add(Step("end", details=(len(self.differences),)), first_change)
        self.is_whole = True
