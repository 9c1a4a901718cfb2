"""The commands of the teacher's tree. mk/labs.mk has a goal for each."""

from __future__ import annotations

from pathlib import Path

from launcher.errors import Failure

from .lab import Lab, all_labs, load_lab
from .questions import DEFAULT_SEED, check_seed
from .selfcheck import check_lab, check_starter_compiles
from .tree import create_repository, tree_files


def switch(given: dict[str, str], name: str) -> bool:
    if given.get(name, "0") not in ("0", "1"):
        raise Failure(f"{name} must be 1 or 0, not '{given[name]}'")
    return given.get(name) == "1"


def path_given(given: dict[str, str], name: str, meaning: str) -> Path:
    if name not in given:
        raise Failure(f"{name}=path must name {meaning}")
    return Path(given[name]).expanduser()


def chosen_labs(given: dict[str, str]) -> list[Lab]:
    return [load_lab(name) for name in given.get("LAB", "").split()] or all_labs()


def list_labs(given: dict[str, str]) -> int:
    for lab in all_labs():
        print(f"{lab.name:8} {lab.title}")
    return 0


def make_lab(given: dict[str, str]) -> int:
    lab = load_lab(given.get("LAB", ""))
    top = path_given(given, "DIR", "the folder to make")
    files = tree_files(lab, check_seed(given.get("SEED", DEFAULT_SEED)), switch(given, "SOLVED"))
    create_repository(files, top, f"Start the {lab.name} lab")
    print(f"{top} is ready. Its README.md is the handout, and `make grade` there marks it.")
    return 0


def check_labs(given: dict[str, str]) -> int:
    for lab in chosen_labs(given):
        check_lab(lab, given.get("ONLY", "").split(), switch(given, "V"))
    return 0


def check_starters(given: dict[str, str]) -> int:
    for lab in chosen_labs(given):
        check_starter_compiles(lab)
    return 0


COMMANDS = {"labs": list_labs, "lab": make_lab, "check-labs": check_labs,
            "check-starters": check_starters}
