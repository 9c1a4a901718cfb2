"""The list of mistakes, in tests/mistakes, and how each is applied to the source."""

from __future__ import annotations

import configparser
import re
from dataclasses import dataclass
from pathlib import Path

from launcher.errors import Failure

TOP = Path(__file__).resolve().parents[2]
CATALOGUE = TOP / "tests/mistakes"


@dataclass(frozen=True)
class Mistake:
    """One section of the catalogue, whose keys are these.

    what                 the words for the manual's table
    file, function, old  the text to replace; it must be on one line of that function,
    occurrence           or else this says which
    new                  what replaces it
    run, machine         the workload, and make's variables for it; by default CPUS=1
    cause                a pattern that the report's first line should match
    place                the function that the report should name, if that is not `function`
    expect               place, cause, caught or missed; a worse result fails the run
    """

    name: str
    topic: str
    what: str
    file: str
    old: str
    cause: str
    new: str = ";"
    function: str = ""
    occurrence: str = ""
    place: str = ""
    run: str = "true"
    machine: str = ""
    expect: str = "place"

    def line_number(self, source: str) -> int:
        """Return the index of the line to change."""
        lines = source.split("\n")
        scope = function_lines(lines, self.function) if self.function else range(len(lines))
        found = [number for number in scope if self.old in lines[number]]
        if self.occurrence and len(found) >= int(self.occurrence):
            return found[int(self.occurrence) - 1]
        if len(found) != 1 or self.occurrence:
            raise Failure(f"{self.name}: {len(found)} lines of {self.function or 'the file'} in "
                          f"{self.file} have `{self.old}`; mend tests/mistakes/{self.topic}.ini")
        return found[0]

    def applied_to(self, source: str) -> str:
        lines = source.split("\n")
        number = self.line_number(source)
        lines[number] = lines[number].replace(self.old, self.new, 1)
        return "\n".join(lines)


def function_lines(lines: list[str], name: str) -> range:
    """Return the indices of a C function's lines; none if it is not there."""
    head = re.compile(rf"\w.*\b{name}\(.*[^;]$")
    for first, line in enumerate(lines):
        if head.match(line):
            return range(first, lines.index("}", first))
    return range(0)


def read_catalogue(folder: Path = CATALOGUE) -> list[Mistake]:
    mistakes = []
    for path in sorted(folder.glob("*.ini")):
        parser = configparser.ConfigParser(interpolation=None, comment_prefixes=("#",))
        try:
            parser.read(path, encoding="utf-8-sig")
            mistakes += [Mistake(name, path.stem, **parser[name]) for name in parser.sections()]
        except (configparser.Error, TypeError) as error:
            raise Failure(f"{path}: {error}") from error
    return mistakes
