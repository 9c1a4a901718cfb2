"""A student's tree: which files it has, and writing them out.

It is made from a list of what a student needs, and not by leaving things out of the whole. So a
new page, test or tool that happens to repeat a solution does not find its way in.
"""

from __future__ import annotations

import os
import posixpath
import re
import runpy
import shutil
import subprocess
from fnmatch import fnmatch
from pathlib import Path

from launcher.errors import Failure

from .build import make_environment
from .edits import Files, read_changes
from .lab import ANSWERS, TOP, Lab
from .questions import answer_sheet, parameters

NEEDED = """
    .clang-format .gitattributes .gitignore .vscode LICENSE Makefile VERSION gdbinit
    kernel mkfs user labs/harness
    mk/config.mk mk/deps.mk mk/extras.mk mk/flags.mk mk/host.mk mk/kernel.mk mk/mkfs.mk mk/run.mk
    mk/user.mk
    tools/*.py tools/deps tools/octavo tools/gdb tools/labs tools/launcher
    tests/guest/bin/vmcheck.c tests/guest/common tests/guest/harness tests/host/standin
    tests/kernel/action.[ch]
    docs/architecture.md docs/building.md docs/calls.md docs/checkers.md docs/debugging.md
    docs/memory.md docs/proc.md docs/programs.md docs/shell.md docs/memview.png
""".split()
NEVER_NEEDED = ["user/demos/*", "*/__pycache__/*", "*~", "*.orig", "*.rej", "*.swp"]

SETTINGS = """\
# The settings of this lab. The rest of this file is Octavo's own; see mk/student.mk too.
LAB          := {lab.name}
LAB_PROGRAMS := {programs}
LAB_BORROWED := {borrowed}
CORE         := 1
EXTRAS       := {extras}
BUILD        ?= debug
{machine}
"""


def read_files(top: Path, patterns: list[str]) -> Files:
    """Return the files that match, and all that lie in the folders that match."""
    files = {}
    for match in (match for pattern in patterns for match in sorted(top.glob(pattern))):
        for path in sorted(match.rglob("*")) if match.is_dir() else [match]:
            name = path.relative_to(top).as_posix()
            if path.is_file() and not matches(name, NEVER_NEEDED):
                files[name] = path.read_bytes()
    return files


def matches(name: str, patterns: list[str]) -> bool:
    return any(fnmatch(name, pattern) or name.startswith(f"{pattern}/") for pattern in patterns)


def unlinked_sources(lab: Lab) -> list[str]:
    """Ask make for the patterns of the extras' files that this lab's kernel does without."""
    rule = "left-out: ; @echo $(LEFT_OUT)"
    done = subprocess.run(["make", "-s", "-f", "mk/extras.mk", "--eval", rule, "left-out", "CORE=1",
                           f"EXTRAS={' '.join(lab.extras)}"],
                          cwd=TOP, env=make_environment(), capture_output=True, text=True)
    if done.returncode:
        raise Failure(f"{lab.folder}/lab.ini: {done.stderr.strip()}")
    return [re.sub(r"%(\.[cS])?$", "*.[cS]", f"kernel/{word}") for word in done.stdout.split()]


def lab_files(lab: Lab, with_hidden: bool) -> Files:
    """Return the student's share of the lab's own folder, with each file where it belongs."""
    files = {}
    for name, data in read_files(lab.folder, ["*"]).items():
        if matches(name, ["starter", "teacher"] + ([] if with_hidden else ["hidden"])):
            continue
        if name == "README.md":
            files[name] = data.replace(b"](../../", b"](")
        elif matches(name, ["kernel", "hidden/kernel"]):
            files[f"tests/kernel/{Path(name).name}"] = data
        else:
            files[f"labs/{lab.name}/{name}"] = data
    return files


def makefile_settings(lab: Lab) -> bytes:
    machine = "".join(f"{name:12} ?= {value}\n" for name, value in lab.machine.variables().items())
    return SETTINGS.format(lab=lab, programs=" ".join(lab.programs), borrowed=" ".join(lab.borrow),
                           extras=" ".join(lab.extras), machine=machine).encode()


def unlink_missing_pages(files: Files) -> None:
    """Turn each link to a page that the tree lacks into its plain text."""
    for name in [name for name in files if fnmatch(name, "docs/*.md")]:
        text = files[name].decode()
        for link in re.finditer(r"!?\[([^]]*)\]\(([^)#:]+)(#[^)]*)?\)", text):
            if posixpath.normpath(f"docs/{link[2]}") not in files:
                text = text.replace(link[0], link[1])
        files[name] = text.encode()


def edited(files: Files, source: Path) -> Files:
    for change in read_changes(source):
        files = change.applied_to(files)
    return files


def reference_answers(lab: Lab, seed: str) -> dict[str, str]:
    """teacher/answers.py has a function for each question, which takes its picks."""
    questions = [case for case in lab.cases if case.question]
    path = lab.folder / "teacher/answers.py"
    functions = runpy.run_path(str(path)) if questions else {}
    for case in questions:
        if case.name not in functions:
            raise Failure(f"{path} needs a function {case.name}")
    return {case.name: str(functions[case.name](**parameters(case, seed))) for case in questions}


def tree_files(lab: Lab, seed: str, solved: bool, with_hidden: bool = False) -> Files:
    unwanted = unlinked_sources(lab) + lab.hide
    files = {name: data for name, data in read_files(TOP, NEEDED).items()
             if not matches(name, unwanted)}
    files.update(read_files(TOP, lab.keep + lab.borrow + lab.files))
    files.update(lab_files(lab, with_hidden))
    files["mk/student.mk"] = files.pop("labs/harness/student.mk")
    files["Makefile"] = makefile_settings(lab) + files["Makefile"]
    files[".gitignore"] += b"/results.json\n/handin.zip\n"
    files = edited(files, lab.folder / "teacher/scrub.txt")
    if not solved:
        files.update(read_files(lab.folder / "starter", ["*"]))
        files = edited(files, lab.folder / "teacher/starter.txt")
    unlink_missing_pages(files)
    answers = reference_answers(lab, seed) if solved else {}
    files[ANSWERS] = answer_sheet(lab, seed, answers).encode()
    return files


def write_files(files: Files, top: Path) -> None:
    """Write the files that differ, and so leave make no more work than it needs."""
    for name, data in files.items():
        path = top / name
        if not path.is_file() or path.read_bytes() != data:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
            path.chmod(0o755 if data.startswith(b"#!") else 0o644)


def replace_tree(files: Files, top: Path) -> None:
    """Make a tree of ours hold just these files, and what was built there."""
    for folder, subfolders, names in os.walk(top):
        if Path(folder) == top and "build" in subfolders:
            subfolders.remove("build")
        for path in (Path(folder, name) for name in names):
            if path.relative_to(top).as_posix() not in files:
                path.unlink()
    write_files(files, top)


def commit_all(top: Path, message: str) -> None:
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    git = ["git", "-c", "user.name=Octavo", "-c", "user.email=", "-c", "commit.gpgsign=false",
           "-c", "init.defaultBranch=main", "-c", "core.autocrlf=false"]
    for words in (["init", "-q"], ["add", "-f", "."], ["commit", "-q", "-n", "-m", message]):
        if subprocess.call(git + words, cwd=top, env=environment):
            raise Failure(f"git {words[0]} failed in {top}")


def create_repository(files: Files, top: Path, message: str) -> None:
    """Make a new folder with one commit. If that fails, nothing is left of it."""
    if not shutil.which("git"):
        raise Failure("git is missing. Install it with: sudo apt-get install git")
    try:
        top.mkdir(parents=True)
    except FileExistsError:
        raise Failure(f"{top} exists already, and is left as it is. Choose another DIR") from None
    try:
        write_files(files, top)
        commit_all(top, message)
    except BaseException:
        shutil.rmtree(top)
        raise
