"""The labs test themselves: the starter, the reference, and each wrong solution, in one tree."""

from __future__ import annotations

import os
import re
from contextlib import contextmanager
from typing import Iterator

from launcher.errors import Failure
from launcher.locks import lock

from .build import Tree
from .edits import Change, Files, read_changes
from .grade import Result, choose, describe, grade, run_cases, total
from .lab import ANSWERS, TOP, Lab
from .tree import replace_tree, tree_files

SEED = "self-check"
STARTER_SHARE = 0.2
WRONG_SOLUTIONS_LEAST = 3
HEADROOM = 3  # A limit must be this many times what the reference needs.
QUOTED_LINES = 5  # So many lines in a row of the reference are taken to give it away.


@contextmanager
def shared_tree() -> Iterator[Tree]:
    """All checks use one folder, so make compiles only what differs from the last."""
    top = TOP / "build/labs/tree"
    top.mkdir(parents=True, exist_ok=True)
    with os.fdopen(lock(top, wait=True)):
        yield Tree(top)


def passages(data: bytes) -> set[tuple[str, ...]]:
    lines = [line.strip() for line in data.decode(errors="replace").splitlines()]
    lines = [line for line in lines if len(line) > 8 and not line.startswith("#include")]
    return {tuple(lines[at:at + QUOTED_LINES]) for at in range(len(lines) - QUOTED_LINES + 1)}


def check_files(lab: Lab, starter: Files, solved: Files) -> None:
    """The two trees differ only in what is handed in, and the starter's quotes none of that."""
    for name in starter.keys() | solved.keys():
        if starter.get(name) != solved.get(name) and name not in [*lab.files, ANSWERS]:
            raise Failure(f"{lab.name}: the starter changes {name}, which is not among its files")
    secret = set().union(*(passages(solved.get(name, b"")) - passages(starter[name])
                           for name in lab.files))
    for name, data in starter.items():
        for passage in secret & passages(data):
            raise Failure(f"{lab.name}: {name} gives the solution away:\n" + "\n".join(passage))


def wrong_solutions(lab: Lab, solved: Files) -> list[tuple[Change, Files]]:
    changes = read_changes(lab.folder / "teacher/wrong.txt")
    if len(changes) < WRONG_SOLUTIONS_LEAST:
        raise Failure(f"{lab.name}: teacher/wrong.txt needs {WRONG_SOLUTIONS_LEAST} solutions")
    for change in changes:
        if not change.claims.get("fails") or not change.claims.get("says") or not change.edits:
            raise Failure(f"{lab.name}: {change.name} needs `fails:`, `says:` and an edit")
    return [(change, change.applied_to(solved)) for change in changes]


def require(condition: bool, complaint: str, results: list[Result]) -> None:
    if not condition:
        lines = [describe(result, results[:at]) for at, result in enumerate(results)]
        raise Failure("\n".join([complaint, *lines]), 1)


def run(tree: Tree, lab: Lab, files: Files, names: list[str], verbose: bool) -> list[Result]:
    replace_tree(files, tree.top)
    results: list[Result] = []
    for result in grade(tree, lab, choose(lab, names, [])):
        if verbose:
            print(describe(result, results), f"[{result.cost / 1e6:.0f} M]", flush=True)
        results.append(result)
    return results


def check_starter(lab: Lab, results: list[Result]) -> str:
    score, most = total(results)
    booted = any(result.passed and result.case.machine for result in results)
    require(booted, f"{lab.name}: the starter must boot, and pass a test in the guest", results)
    require(score <= STARTER_SHARE * most, f"{lab.name}: the starter gets {score}/{most}", results)
    return f"boots, and gets {score}/{most}"


def check_reference(lab: Lab, results: list[Result]) -> str:
    failed = [result for result in results if not result.passed]
    require(not failed, f"{lab.name}: the reference loses points", failed)
    close = [result for result in results if result.cost * HEADROOM > result.case.limit]
    require(not close, f"{lab.name}: the reference comes too close to these limits", close)
    return "gets {}/{}".format(*total(results))


def check_measure(tree: Tree, lab: Lab, verbose: bool) -> None:
    (_, outcome), = run_cases(tree, [lab.measure])
    require(outcome.completed, f"{lab.name}: `make measure` fails:\n{outcome.output}", [])
    if verbose:
        print(outcome.output)


def check_wrong(lab: Lab, change: Change, results: list[Result]) -> str:
    failed = [result for result in results if not result.passed]
    expected, says = change.claims["fails"].split(), change.claims["says"]
    require({result.case.name for result in failed} == set(expected),
            f"{lab.name}: {change.name} should fail just {', '.join(expected)}", results)
    require(any(re.search(says, result.cause) for result in failed),
            f"{lab.name}: the report on {change.name} should say '{says}'", failed)
    return f"loses {total(failed)[1]} points in {', '.join(expected)}"


def check_lab(lab: Lab, only: list[str], verbose: bool) -> None:
    """`only` may name starter, reference and wrong solutions."""
    starter, solved = (tree_files(lab, SEED, solved, with_hidden=True) for solved in (False, True))
    check_files(lab, starter, solved)
    wrong = wrong_solutions(lab, solved)
    for name in set(only) - {"starter", "reference", *(change.name for change, _ in wrong)}:
        raise Failure(f"{lab.name} has no wrong solution named {name}")
    with shared_tree() as tree:
        for name, files, check in (("starter", starter, check_starter),
                                   ("reference", solved, check_reference)):
            if name in only or not only:
                verdict = check(lab, run(tree, lab, files, [], verbose))
                check_measure(tree, lab, verbose)
                print(f"{lab.name}: the {name} {verdict}", flush=True)
        for change, files in wrong:
            if change.name in only or not only:
                names = f"{change.claims['fails']} {change.claims.get('passes', '')}".split()
                verdict = check_wrong(lab, change, run(tree, lab, files, names, verbose))
                print(f"{lab.name}: {change.name} {verdict}", flush=True)


def check_starter_compiles(lab: Lab) -> None:
    """All that can be checked without building a kernel."""
    starter, solved = (tree_files(lab, SEED, solved, with_hidden=True) for solved in (False, True))
    check_files(lab, starter, solved)
    wrong_solutions(lab, solved)
    with shared_tree() as tree:
        replace_tree(starter, tree.top)
        if error := tree.make("syntax", f"SOURCES={' '.join(lab.files)}"):
            raise Failure(f"{lab.name}: {error}", 1)
    print(f"{lab.name}: the starter and the tests compile", flush=True)
