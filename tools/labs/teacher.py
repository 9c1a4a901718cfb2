"""The commands of the teacher's tree. mk/labs.mk has a goal for each but Gradescope's two."""

from __future__ import annotations

from pathlib import Path

from launcher.errors import Failure

from .autograder import write_autograder
from .benchmark import benchmark
from .build import Tree
from .confine import FOR_BUILDING
from .edits import Files
from .lab import TOP, Lab, all_labs, load_lab
from .marking import mark_folder, mark_for_gradescope, open_build_folder, require_working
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


def trusted_files(lab: Lab) -> Files:
    return tree_files(lab, DEFAULT_SEED, solved=False, with_hidden=True)


def mark(given: dict[str, str]) -> int:
    lab = load_lab(given.get("LAB", ""))
    folder = path_given(given, "ZIPS", "the folder of the students' zips")
    table = Path(given.get("CSV", folder / "marks.csv")).expanduser()
    mark_folder(lab, trusted_files(lab), folder, table, given.get("SEEDS", ""))
    print(f"The marks are in {table}")
    return 0


def autograder(given: dict[str, str]) -> int:
    lab = load_lab(given.get("LAB", ""))
    if given.get("SEEDS", "names") != "names":
        raise Failure("here SEEDS can only be `names`, for each student's email address")
    path = Path(f"build/autograder-{lab.name}.zip")
    write_autograder(lab, trusted_files(lab), given.get("SEEDS", ""), TOP / path)
    print(path)
    return 0


def gradescope_setup(given: dict[str, str]) -> int:
    open_build_folder(TOP)
    require_working(Tree(TOP, FOR_BUILDING), load_lab(given["LAB"]))
    return 0


def gradescope(given: dict[str, str]) -> int:
    mark_for_gradescope(load_lab(given["LAB"]), TOP, Path("/autograder"), given.get("SEEDS", ""))
    return 0


def bench_labs(given: dict[str, str]) -> int:
    return 0 if benchmark(chosen_labs(given)) else 1


def check_labs(given: dict[str, str]) -> int:
    for lab in chosen_labs(given):
        check_lab(lab, given.get("ONLY", "").split(), switch(given, "V"))
    return 0


def check_starters(given: dict[str, str]) -> int:
    for lab in chosen_labs(given):
        check_starter_compiles(lab)
    return 0


COMMANDS = {"labs": list_labs, "lab": make_lab, "mark": mark, "autograder": autograder,
            "gradescope-setup": gradescope_setup, "gradescope": gradescope,
            "check-labs": check_labs, "check-starters": check_starters, "bench-labs": bench_labs}
