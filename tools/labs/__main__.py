"""`python3 -m labs GOAL NAME=value ...` does the work of the make goal of that name."""

from launcher.errors import Failure, run_tool

from . import student, teacher
from .lab import load_lab


def main(arguments: list[str]) -> int:
    goal, *words = arguments or [""]
    given = {name: value for name, _, value in (word.partition("=") for word in words) if value}
    if goal in student.COMMANDS:
        return student.COMMANDS[goal](load_lab(given.get("LAB", "")), given)
    if goal in teacher.COMMANDS:
        return teacher.COMMANDS[goal](given)
    raise Failure(f"the goal must be one of {', '.join([*teacher.COMMANDS, *student.COMMANDS])}")


run_tool("labs", main)
