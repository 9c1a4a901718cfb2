"""A lab's folder, and the lab.ini that describes it.

    README.md    the handout
    lab.ini      [lab], [measure], and a [test NAME] or [question NAME] for all that earns points
    starter/     files that replace their namesakes, by their paths from the top of the tree
    guest/       tests for the guest, as in tests/guest; they become /labtests
    host/        tests of the kernel's files on the host's stand-in; they become labhost
    kernel/      ACTIONs, as in tests/kernel
    programs/    further programs and libraries for the guest, as in a PROGS folder
    lab.mk       further rules; what they add to GRADED_FILES is on the grader's disk
    hidden/      a second lab.ini, guest/, host/ and kernel/, for the teacher's marking only
    teacher/     answers.py, and the edits (see edits.py) of wrong.txt, scrub.txt and starter.txt

Host tests use labs/harness/host/labtest.h. An ACTION is run by `bootargs = action=NAME` with
`run = vmcheck`. A question's case in the guest is a HELPER, and answers.py has a function for each
question, which gives the reference's answer from its picks. The keys of lab.ini are:

    [lab]       title, order  for `make labs`
                files         what the student changes and hands in
                extras        those to link, from mk/extras.mk; the others' sources are left out
                programs      those of user/bin, or vmcheck, that the tests run
                borrow        sources of tests/guest or tests/host to build with the lab's tests
                keep, hide    patterns of files to add to the tree, and to leave out of it
    [test]      step, points, and a hint, which is shown with a failure
    [question]  points, and needs: the tests that must pass first
                pick          ranges for the seed to choose from, as in `pages 8..64, stores 1..7`;
                              the case gets the numbers as arguments, and prints `answer: N`
                text          the question, with {pages} and the like
    any case    run           the guest's command line, or labhost's arguments, if not the section's
                              name; it passes by exiting with 0. [measure] is `make measure`'s case
    anywhere    on            guest or host
                limit         millions of instructions, or of basic blocks; the guest's count is
                              read ten times a second, so the limit is generous by that much
                mem, swap, cpus, bootargs
                              the machine; several harts are very slow while instructions count
"""

from __future__ import annotations

import configparser
import re
from dataclasses import dataclass
from pathlib import Path

from launcher.errors import Failure

TOP = Path(__file__).resolve().parents[2]
ANSWERS = "answers.txt"

# Each of these may stand in [lab], for all cases, and in the section of one case.
CASE_DEFAULTS = {"on": "guest", "limit": "1000", "mem": "32M", "swap": "0", "cpus": "1",
                 "bootargs": ""}
KEYS = {
    "lab": {"title", "order", "files", "extras", "programs", "borrow", "keep", "hide",
            *CASE_DEFAULTS},
    "measure": {"run", *CASE_DEFAULTS},
    "test": {"step", "points", "hint", "run", *CASE_DEFAULTS},
    "question": {"points", "needs", "pick", "text", "run", *CASE_DEFAULTS},
}


@dataclass(frozen=True)
class Machine:
    """Cases that agree on this share a boot."""

    mem: str
    swap: str
    cpus: str
    bootargs: str

    def variables(self) -> dict[str, str]:
        return {"MEM": self.mem, "SWAP": self.swap, "CPUS": self.cpus,
                "BOOTARGS": f"ahead=off {self.bootargs}".strip()}


@dataclass(frozen=True)
class Question:
    text: str
    picks: dict[str, range]  # The values from which a seed chooses each parameter.
    needs: list[str]  # Tests that must pass, or the case would not show the lab's mechanism.


@dataclass(frozen=True)
class Case:
    """Something to run: a test, the case of a question, or the measurement."""

    name: str
    step: str
    points: int
    line: str  # For the guest's shell, or the arguments of labhost.
    machine: Machine | None  # None for a case that runs on the host.
    limit: int  # Instructions in the guest; basic blocks of the kernel's code on the host.
    hint: str
    hidden: bool
    question: Question | None


@dataclass(frozen=True)
class Lab:
    name: str
    folder: Path
    title: str
    order: int
    files: list[str]  # What the student changes, and hands in.
    extras: list[str]
    programs: list[str]
    borrow: list[str]
    keep: list[str]
    hide: list[str]
    machine: Machine
    measure: Case
    cases: list[Case]


def decode(data: bytes) -> str:
    """Return the text of a file, however an ordinary editor has saved it."""
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return re.sub(r"\r\n?", "\n", data.decode(encoding, errors="replace"))


def read_sections(path: Path) -> dict[str, dict[str, str]]:
    parser = configparser.ConfigParser(interpolation=None)
    try:
        parser.read_string(decode(path.read_bytes()), str(path))
    except configparser.Error as error:
        raise Failure(str(error)) from None
    for title in parser.sections():
        if not re.fullmatch(r"lab|measure|(test|question) [a-z]\w*", title):
            raise Failure(f"{path}: [{title}] should be [lab], [measure], [test NAME] "
                          "or [question NAME]")
        known = KEYS[title.split()[0]]
        for key in set(parser[title]) - known:
            raise Failure(f"{path}: [{title}] cannot have '{key}'; "
                          f"it can have {', '.join(sorted(known))}")
    return {title: {key: " ".join(value.split()) for key, value in parser[title].items()}
            for title in parser.sections()}


def whole_number(values: dict[str, str], key: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", values[key]):
        raise ValueError(f"{key} must be a whole number, not '{values[key]}'")
    return int(values[key])


def read_machine(values: dict[str, str]) -> Machine:
    return Machine(values["mem"], values["swap"], values["cpus"], values["bootargs"])


def read_question(values: dict[str, str]) -> Question:
    picks = {}
    for pick in values["pick"].split(","):
        match = re.fullmatch(r" ?(\w+) ([0-9]+)\.\.([0-9]+)", pick)
        if not match or int(match[2]) > int(match[3]):
            raise ValueError(f"pick must be like 'pages 8..64, stores 1..7', not '{pick}'")
        picks[match[1]] = range(int(match[2]), int(match[3]) + 1)
    return Question(values["text"], picks, values.get("needs", "").split())


def read_case(title: str, values: dict[str, str], hidden: bool) -> Case:
    kind, name = title.split()[0], title.split()[-1]
    if values["on"] not in ("guest", "host"):
        raise ValueError(f"on must be guest or host, not '{values['on']}'")
    on_host = values["on"] == "host"
    question = read_question(values) if kind == "question" else None
    program = [] if on_host else ["labtests"] if kind == "test" else ["labtests", "--helper"]
    arguments = [f"{{{pick}}}" for pick in question.picks] if question else []
    return Case(
        name=name,
        step=values["step"] if kind == "test" else f"{kind}s",
        points=0 if kind == "measure" else whole_number(values, "points"),
        line=values.get("run", " ".join([*program, name, *arguments])),
        machine=None if on_host else read_machine(values),
        limit=whole_number(values, "limit") * 1_000_000,
        hint=values.get("hint", ""),
        hidden=hidden,
        question=question,
    )


def read_cases(path: Path, defaults: dict[str, str], hidden: bool) -> list[Case]:
    cases = []
    for title, values in read_sections(path).items():
        try:
            if title != "lab":
                cases.append(read_case(title, {**defaults, **values}, hidden))
        except KeyError as key:
            raise Failure(f"{path}: [{title}] needs a line for {key}") from None
        except ValueError as error:
            raise Failure(f"{path}: [{title}]: {error}") from None
    return cases


def check_names(path: Path, cases: list[Case]) -> None:
    names = [case.name for case in cases]
    if "measure" not in names:
        raise Failure(f"{path} needs a [measure] section")
    for case in cases:
        if names.count(case.name) > 1:
            raise Failure(f"{path}: two sections are named {case.name}")
        for need in case.question.needs if case.question else []:
            if need not in names:
                raise Failure(f"{path}: {case.name} needs {need}, and there is no such test")


def lab_names(top: Path = TOP) -> list[str]:
    return sorted(path.parent.name for path in top.glob("labs/*/lab.ini"))


def load_lab(name: str, top: Path = TOP) -> Lab:
    if name not in lab_names(top):
        raise Failure(f"LAB must be one of {', '.join(lab_names(top))}; not '{name}'")
    folder = top / "labs" / name
    path, hidden = folder / "lab.ini", folder / "hidden/lab.ini"
    values = {"order": "99", **CASE_DEFAULTS, **read_sections(path).get("lab", {})}
    if "title" not in values or "files" not in values or not values["order"].isdecimal():
        raise Failure(f"{path}: [lab] needs a title and files, and its order must be a number")
    cases = read_cases(path, values, hidden=False)
    if hidden.exists():
        cases += read_cases(hidden, values, hidden=True)
    check_names(path, cases)
    lists = {key: values.get(key, "").split()
             for key in ("files", "extras", "programs", "borrow", "keep", "hide")}
    return Lab(name=name, folder=folder, title=values["title"], order=int(values["order"]),
               machine=read_machine(values),
               measure=next(case for case in cases if case.name == "measure"),
               cases=[case for case in cases if case.name != "measure"], **lists)


def all_labs() -> list[Lab]:
    """Return the labs in the order of the course."""
    return sorted(map(load_lab, lab_names()), key=lambda lab: lab.order)
