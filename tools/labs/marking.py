"""Marking submissions on a trusted tree: a folder of zips into a CSV, or one for Gradescope."""

from __future__ import annotations

import csv
import json
import os
import re
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator

from launcher.errors import Failure

from .build import Tree
from .confine import BUILDER, FOR_BUILDING
from .edits import Files
from .grade import Result, grade, total, tree_answers, write_results
from .lab import Lab, decode
from .outcome import readable
from .submission import Unusable, read_submission
from .tree import read_files, replace_tree


@dataclass(frozen=True)
class Mark:
    results: list[Result] = field(default_factory=list)  # Empty if it could not be marked.
    seed: str = ""
    remarks: list[str] = field(default_factory=list)


def open_build_folder(top: Path) -> None:
    """If we are root, the builder is not. It may read the tree, and write only to build."""
    (top / "build").mkdir(exist_ok=True)
    if os.geteuid() == 0:
        os.chown(top / "build", BUILDER, BUILDER)


@contextmanager
def trusted_tree() -> Iterator[Tree]:
    with tempfile.TemporaryDirectory(prefix="octavo-marking-") as folder:
        if os.geteuid() == 0:
            os.umask(0o022)
            os.chown(folder, 0, BUILDER)
            os.chmod(folder, 0o750)
        open_build_folder(Path(folder))
        yield Tree(Path(folder), FOR_BUILDING)


def mark(tree: Tree, lab: Lab, trusted: Files, source: Path, seed: str | None) -> Mark:
    """Each submission finds the trusted files as they were, whatever the one before it did."""
    try:
        submission = read_submission(lab, source)
    except Unusable as reason:
        return Mark(remarks=[f"Not marked: {reason}"])
    replace_tree({**trusted, **submission.files}, tree.top)
    own_seed, remarks = tree_answers(tree)["seed"], list(submission.remarks)
    if seed not in (None, own_seed):
        remarks.append(f"the answers are for the seed {own_seed}, and were marked for {seed}")
    results = list(grade(tree, lab, lab.cases, seed))
    if any(result.cause.startswith("The build failed") for result in results):
        remarks.append("the build failed")
    return Mark(results, seed or own_seed, remarks)


def read_seeds(path: Path) -> dict[str, str]:
    """Read rows of NAME,SEED, as any spreadsheet saves them."""
    text = decode(path.read_bytes())
    separator = next((mark for mark in "\t;" if mark in text.partition("\n")[0]), ",")
    rows = csv.reader(text.splitlines(), delimiter=separator)
    return {row[0].strip().removesuffix(".zip"): row[1].strip() for row in rows if len(row) > 1}


def as_text(cell: str) -> str:
    """Keep a spreadsheet from taking a student's text for a formula, a number or a date."""
    cell = readable(cell.encode(errors="replace").decode().replace("\n", " "))
    return cell if re.match(r"[^\W\d_]|$", cell) else f"'{cell}"


def csv_row(lab: Lab, name: str, result: Mark) -> list[str]:
    scores = [str(each.score) for each in result.results] or [""] * len(lab.cases)
    score = str(total(result.results)[0]) if result.results else ""
    return [as_text(name), score, str(sum(case.points for case in lab.cases)), *scores,
            as_text(result.seed), as_text("; ".join(result.remarks))]


def mark_folder(lab: Lab, trusted: Files, folder: Path, table: Path, seeds: str) -> None:
    """`seeds` is empty for each student's own, `names` for each zip's name, or a CSV's path."""
    zips = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".zip")
    if not zips:
        raise Failure(f"{folder} holds no .zip file")
    if table.exists():
        raise Failure(f"{table} exists already, and is left as it is. Choose another CSV")
    listed = {} if seeds in ("", "names") else read_seeds(Path(seeds).expanduser())
    with trusted_tree() as tree:
        replace_tree(trusted, tree.top)
        require_working(tree, lab)
        with table.open("x", newline="", encoding="utf-8-sig") as file:
            writer = csv.writer(file, quoting=csv.QUOTE_ALL)
            writer.writerow(["file", "score", "out of", *(case.name for case in lab.cases),
                             "seed", "remarks"])
            for path in zips:
                seed = path.stem if seeds == "names" else listed.get(path.stem)
                result = mark(tree, lab, trusted, path, seed)
                if seeds and seed is None:
                    result.remarks.append("SEEDS has no row for it, so its own seed was used")
                row = csv_row(lab, path.name, result)
                writer.writerow(row)
                file.flush()
                print(f"{row[1] or '-':>4}/{row[2]}  {row[0]}  {row[-1]}".rstrip(), flush=True)


def require_working(tree: Tree, lab: Lab) -> None:
    """Build the starter. A fault of this computer's should not become a whole class's zeros."""
    on_host = any(case.machine is None for case in lab.cases)
    if error := tree.make("graded-guest", *["graded-host"] * on_host):
        raise Failure(f"even the starter cannot be built here. {error}")


def submitter(home: Path) -> str:
    metadata = json.loads((home / "submission_metadata.json").read_text(encoding="utf-8"))
    return str(metadata["users"][0]["email"])


def mark_for_gradescope(lab: Lab, top: Path, home: Path, seeds: str) -> None:
    """`top` is the trusted tree that setup.sh has built, and `home` is /autograder."""
    trusted = read_files(top, [path.name for path in top.iterdir() if path.name != "build"])
    seed = submitter(home) if seeds == "names" else None
    tree = Tree(top, FOR_BUILDING)
    try:
        result = mark(tree, lab, trusted, home / "submission", seed)
    finally:
        replace_tree(trusted, top)
    write_results(home / "results/results.json", result.results,
                  readable("\n".join(result.remarks)))
