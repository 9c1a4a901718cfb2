"""The commands of a student's tree. mk/student.mk has a goal for each."""

from __future__ import annotations

import sys
import zipfile

from launcher.errors import Failure

from .build import Tree
from .grade import Result, choose, describe, grade, run_cases, total, tree_answers, write_results
from .guest import debug_in_guest
from .host import debug_on_host
from .lab import ANSWERS, TOP, Lab
from .questions import answer_sheet, check_seed, posed

HERE = Tree(TOP)


def words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def grade_here(lab: Lab, given: dict[str, str]) -> int:
    """The status is 0 only if every case that was chosen has passed."""
    cases = choose(lab, words(given.get("TEST", "")), words(given.get("STEP", "")))
    (TOP / "results.json").unlink(missing_ok=True)
    print(f"Building and marking {lab.name}: {lab.title}", flush=True)
    results: list[Result] = []
    for result in grade(HERE, lab, cases):
        print(describe(result, results), flush=True)
        results.append(result)
    write_results(TOP / "results.json", results)
    print("Score: {}/{}".format(*total(results)))
    return 0 if all(result.passed for result in results) else 1


def debug(lab: Lab, given: dict[str, str]) -> int:
    names = words(given.get("TEST", ""))
    if len(names) != 1:
        raise Failure(f"name one test, as in: make debug TEST={lab.cases[0].name}")
    case = posed(choose(lab, names, [])[0], tree_answers(HERE)["seed"])
    if error := HERE.make("graded-guest" if case.machine else "graded-host"):
        raise Failure(error)
    if case.machine:
        debug_in_guest(HERE, case)
    debug_on_host(HERE, case)


def measure(lab: Lab, given: dict[str, str]) -> int:
    (_, outcome), = run_cases(HERE, [lab.measure])
    print(outcome.output)
    return 0 if outcome.completed else 1


def questions(lab: Lab, given: dict[str, str]) -> int:
    """Print the questions. A new seed rewrites answers.txt, and keeps the answers that it had."""
    answers = tree_answers(HERE)
    seed = check_seed(given.get("SEED", answers["seed"]))
    sheet = answer_sheet(lab, seed, answers)
    if seed != answers["seed"] or not (TOP / ANSWERS).exists():
        (TOP / ANSWERS).write_text(sheet)
        print(f"{ANSWERS} now has the questions for the seed {seed}.", file=sys.stderr)
    print(sheet, end="")
    return 0


def handin(lab: Lab, given: dict[str, str]) -> int:
    names = [*lab.files, ANSWERS]
    if missing := [name for name in names if not (TOP / name).is_file()]:
        raise Failure(f"{missing[0]} is missing; `git restore {missing[0]}` brings it back")
    with zipfile.ZipFile(TOP / "handin.zip", "w", zipfile.ZIP_DEFLATED,
                         strict_timestamps=False) as archive:
        for name in names:
            archive.write(TOP / name, name)
    print(f"handin.zip holds {', '.join(names)}. Changes to other files are not marked.")
    return 0


COMMANDS = {"grade": grade_here, "debug": debug, "measure": measure, "questions": questions,
            "handin": handin}
