"""Marking one tree: running its cases, and turning their outcomes into points and a report."""

from __future__ import annotations

import json
import re
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from launcher.errors import Failure

from .build import Tree
from .guest import run_in_guest
from .host import run_on_host
from .lab import ANSWERS, Case, Lab, decode
from .outcome import Outcome, readable
from .questions import DEFAULT_SEED, parse_number, posed, read_answers


@dataclass(frozen=True)
class Result:
    case: Case
    passed: bool
    cause: str = ""  # Of a failure: what was expected, and what was seen.
    cost: int = 0

    @property
    def score(self) -> int:
        return self.case.points if self.passed else 0

    def advice(self) -> str:
        name = self.case.name
        hint = [f"Hint: {self.case.hint}"] if self.case.hint else []
        gdb = f"make debug TEST={name}" + (", and make gdb beside it" if self.case.machine else "")
        return "\n".join(hint + [f"To repeat: make grade TEST={name}", f"Under GDB: {gdb}"])


def choose(lab: Lab, tests: list[str], steps: list[str]) -> list[Case]:
    """Return the cases that have these names or belong to these steps; all, if none is given."""
    for word, known in [("TEST", [case.name for case in lab.cases]),
                        ("STEP", list(dict.fromkeys(case.step for case in lab.cases)))]:
        for name in set(tests if word == "TEST" else steps) - set(known):
            raise Failure(f"{word} must be among {', '.join(known)}; not '{name}'")
    return [case for case in lab.cases
            if case.name in tests or case.step in steps or not tests + steps]


def run_cases(tree: Tree, cases: list[Case]) -> Iterator[tuple[Case, Outcome]]:
    for on_host, goal, run in ((True, "graded-host", run_on_host),
                               (False, "graded-guest", run_in_guest)):
        chosen = [case for case in cases if (case.machine is None) == on_host]
        error = tree.make(goal) if chosen else ""
        if error:
            yield from ((case, Outcome(False, readable(error))) for case in chosen)
        elif chosen:
            yield from run(tree, chosen)


def judge_answer(case: Case, answer: str | None, outcomes: dict[str, Outcome]) -> Result:
    """The right answer is not told, since a student could then copy it without a thought."""
    assert case.question
    if answer is None:
        return Result(case, False, f"There is no answer in {ANSWERS}.")
    if parse_number(answer) is None:
        return Result(case, False, readable(f"Expected a number in {ANSWERS}, and saw '{answer}'."))
    if failed := [name for name in case.question.needs if not outcomes[name].completed]:
        return Result(case, False, f"This is marked once {' and '.join(failed)} can pass.")
    outcome = outcomes[case.name]
    seen = re.findall(r"^answer: (\S+)$", outcome.output, re.MULTILINE)
    if not outcome.completed or len(seen) != 1:
        return Result(case, False, f"The case did not give one answer:\n{outcome.output}")
    if parse_number(seen[0]) != parse_number(answer):
        return Result(case, False, f"{case.question.text}\nYou predicted {answer}, and your kernel "
                                   "did otherwise. The debugger will show you what it does.")
    return Result(case, True, cost=outcome.cost)


def tree_answers(tree: Tree) -> dict[str, str]:
    path = tree.top / ANSWERS
    answers = read_answers(decode(path.read_bytes())) if path.is_file() else {}
    return {"seed": DEFAULT_SEED, **answers}


def grade(tree: Tree, lab: Lab, cases: list[Case], seed: str | None = None) -> Iterator[Result]:
    """Yield each case's result, in order, as soon as it is known. `seed` overrules the tree's."""
    answers = tree_answers(tree)
    needed = {case.name for case in cases if not case.question or case.name in answers}
    needed |= {name for case in cases if case.question and case.name in needed
               for name in case.question.needs}
    all_posed = {case.name: posed(case, seed or answers["seed"]) for case in lab.cases}
    running = run_cases(tree, [case for case in all_posed.values() if case.name in needed])
    outcomes: dict[str, Outcome] = {}
    for case in (all_posed[case.name] for case in cases):
        awaited = needed & {case.name, *(case.question.needs if case.question else [])}
        while not awaited <= set(outcomes):
            finished, outcome = next(running)
            outcomes[finished.name] = outcome
        if case.question:
            yield judge_answer(case, answers.get(case.name), outcomes)
        else:
            outcome = outcomes[case.name]
            yield Result(case, outcome.completed, "" if outcome.completed else outcome.output,
                         outcome.cost)


def total(results: list[Result]) -> tuple[int, int]:
    return sum(result.score for result in results), sum(result.case.points for result in results)


def describe(result: Result, earlier: list[Result]) -> str:
    """Return a result's line, and under a failure its cause, unless that has been shown."""
    case = result.case
    step = f"step {case.step}" if case.step.isdecimal() else case.step
    line = (f"{'ok' if result.passed else 'FAIL':4} {result.score:3}/{case.points:<3} "
            f"{step:11} {case.name}")
    if result.passed:
        return line
    same = [other.case.name for other in earlier if other.cause == result.cause]
    if same and "\n" in result.cause:
        return f"{line}\n        As for {same[0]}. To repeat: make grade TEST={case.name}"
    details = result.cause if result.cause.startswith("There is no answer") else (
        f"{result.cause}\n{result.advice()}")
    return f"{line}\n{textwrap.indent(details, ' ' * 8)}"


def write_results(path: Path, results: list[Result], remarks: str = "") -> None:
    """Write Gradescope's results.json. Its `text` format shows a student's output as it is."""
    tests = [{
        "name": result.case.name,
        "score": result.score,
        "max_score": result.case.points,
        "status": "passed" if result.passed else "failed",
        "output": "" if result.passed else f"{result.cause}\n{result.advice()}",
        "output_format": "text",
        "visibility": "after_published" if result.case.hidden else "visible",
    } for result in results]
    report = {"score": total(results)[0], "output": remarks, "output_format": "text",
              "tests": tests}
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(report, indent=2) + "\n")
    draft.replace(path)
