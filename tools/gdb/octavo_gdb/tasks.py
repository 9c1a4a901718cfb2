"""ps and taskbt: the tasks, running or not."""

from __future__ import annotations

from bisect import bisect_right
from typing import Iterator

import gdb

from . import describe, kernel, memory
from .command import find_task
from .memory import Ref


def running_on(task: Ref) -> Ref | None:
    return next((cpu for cpu in kernel.cpus() if int(cpu["task"]) == task.address), None)


def activity(task: Ref) -> str:
    cpu, state = running_on(task), task["state"].constant().removeprefix("TASK_").lower()
    if cpu:
        return f"running on cpu {int(cpu['id'])} (thread {int(cpu['hart']) + 1})"
    return f"sleeping: {task['waiting_for'].text()}" if state == "sleeping" else state


def ps() -> None:
    """List the tasks, and what each is doing. A star marks the one on this hart.
    Usage: ps"""
    with memory.reading():
        current = kernel.current_task()
        print("    ID   PID  NAME             (struct task *)     STATE")
        for task in kernel.tasks():
            mark = "*" if current and current.address == task.address else " "
            pid = int(task["process"]["pid"]) if int(task["process"]) else "-"
            print(f"{mark}{int(task['id']):5} {pid:>5}  {task['name'].text():16} "
                  f"{task.address:#x}  {activity(task)}")


def unwind_rules() -> list[Ref]:
    """The table that the kernel's own backtraces follow. See base/backtrace.c."""
    count, table = (int(gdb.parse_and_eval(f"(unsigned long)&unwind_{name}"))
                    for name in ("count", "table"))
    rule = memory.struct("unwind_rule")
    return [Ref(rule, table + i * rule.size)
            for i in range(int.from_bytes(memory.read(count, 4), "little"))]


def return_addresses(task: Ref) -> Iterator[int]:
    rules = unwind_rules()
    starts = [int(rule["start"]) for rule in rules]
    address, sp = int(task["context"]["ra"]), int(task["context"]["sp"])
    while address and sp <= int(task["frame"]):
        yield address
        rule = rules[bisect_right(starts, (address - 2) % 2**32) - 1]
        sp += int(rule["frame_size"])
        address = memory.read_word(sp - int(rule["saved_ra"])) if int(rule["saved_ra"]) else 0


def show_backtrace(task: Ref) -> None:
    print(f"task {kernel.task_label(task)}, {activity(task)}")
    cpu = running_on(task)
    if cpu:
        print(f"  use: thread {int(cpu['hart']) + 1}, then backtrace")
        return
    for depth, address in enumerate(return_addresses(task)):
        print(f"  #{depth:<2} {describe.code(address)}")
    if int(task["space"]):
        print(f"  user mode, at {describe.user_code(task['space'], int(task['frame']['pc']))}")


def taskbt(name: str | None = None) -> None:
    """Show the kernel backtrace of a task that is not running, or of all tasks.
    Usage: taskbt [ID]

    ID may also be a task's name. The last line tells where the user program entered the kernel."""
    with memory.reading():
        for task in [find_task(name)] if name else kernel.tasks():
            show_backtrace(task)
