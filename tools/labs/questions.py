"""The seeded questions, and answers.txt, in which a student reads and answers them."""

from __future__ import annotations

import hashlib
import re
import textwrap
from dataclasses import replace

from launcher.errors import Failure

from .lab import Case, Lab

DEFAULT_SEED = "1"
HEADING = """\
# Predict each answer, and write it after its `=`, in decimal or as 0x... in hexadecimal.
# `make grade` runs each case on your kernel, and compares. `make questions SEED=...` changes
# the seed, and with it the questions.
"""


def check_seed(seed: str) -> str:
    if not re.fullmatch(r"[^\s#]{1,100}", seed):
        raise Failure(f"a seed is one word of at most 100 characters, without a #; not '{seed}'")
    return seed


def parameters(case: Case, seed: str) -> dict[str, int]:
    """Choose by a hash, which unlike `random` is the same in every version of Python."""
    assert case.question
    chosen = {}
    for name, values in case.question.picks.items():
        digest = hashlib.sha256(f"{seed} {case.name} {name}".encode(errors="replace")).digest()
        chosen[name] = values[int.from_bytes(digest, "big") % len(values)]
    return chosen


def posed(case: Case, seed: str) -> Case:
    """Return a case with the seed's numbers in its text and its command."""
    if not case.question:
        return case
    values = parameters(case, seed)
    try:
        question = replace(case.question, text=case.question.text.format(**values))
        return replace(case, line=case.line.format(**values), question=question)
    except (KeyError, IndexError, ValueError) as error:
        raise Failure(f"the question {case.name} has braces that name no pick: {error}") from None


def answer_sheet(lab: Lab, seed: str, answers: dict[str, str]) -> str:
    parts = [HEADING, f"seed = {seed}\n"]
    for case in lab.cases:
        question = posed(case, seed).question
        if question and not case.hidden:
            text = textwrap.fill(f"({case.points} points) {question.text}", 96,
                                 initial_indent="# ", subsequent_indent="# ")
            parts.append(f"{text}\n{case.name} = {answers.get(case.name, '')}\n")
    return "\n".join(parts)


def read_answers(sheet: str) -> dict[str, str]:
    """Return the `NAME = VALUE` lines that have a value. The seed is one of them."""
    lines = re.findall(r"^[ \t]*(\w+)[ \t]*[=:]([^#\n]*)", sheet, re.MULTILINE)
    return {name.lower(): value.strip() for name, value in lines if value.strip()}


def parse_number(text: str) -> int | None:
    digits = re.sub(r"[ ,_]", "", text.lower())
    if re.fullmatch(r"0x[0-9a-f]{1,16}", digits):
        return int(digits, 16)
    return int(digits) if re.fullmatch(r"[-+]?[0-9]{1,20}", digits) else None
