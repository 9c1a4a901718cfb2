"""Finding the definition of a function, macro or structure by its name."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass
from pathlib import Path

from launcher.errors import Failure

CITED_FOLDERS = ("kernel", "user/ld")

# Each has a stand-in of the same name as an extra's function, and the book means the real one.
NOT_CITED = ("standins.c",)

# These rely on the tree's layout, which `make lint` enforces: a definition starts in the first
# column, and so does its last brace.
DEFINITION = re.compile(
    r"""^\w[^;(){}=\n]*?\b(?P<function>\w+)\([^;{}]*\)\n\{\n(?:.*\n)*?\}$
      | ^(?P<structure>struct\ \w+)\ \{\n(?:.*\n)*?\}.*;$
      | ^\#define\ (?P<macro>\w+)(?:.*\\\n)*.*$
      | ^(?P<label>[a-z]\w*):$""", re.M | re.X)

# A probe only tells the checkers and the recorder. One that is the body of an `if` has to stay.
PROBE_LINE = re.compile(r"(?<!\))\n *(?:DEBUG_)?PROBE\(.*\);$", re.M)


@dataclass(frozen=True)
class Definition:
    path: Path
    line: int
    text: str

    def excerpt(self) -> str:
        return PROBE_LINE.sub("", self.text)


@functools.lru_cache(maxsize=None)
def definitions(top: Path) -> dict[str, list[Definition]]:
    """Every name that the cited folders define."""
    found: dict[str, list[Definition]] = {}
    for folder in CITED_FOLDERS:
        for path in sorted((top / folder).rglob("*.[chS]")):
            text = "" if path.name in NOT_CITED else path.read_text(encoding="utf-8")
            for match in DEFINITION.finditer(text):
                line = text.count("\n", 0, match.start()) + 1
                name = match[str(match.lastgroup)]
                found.setdefault(name, []).append(Definition(path, line, match[0]))
    return found


def find(top: Path, name: str, hint: Path | None = None) -> Definition:
    """The one definition of a name. If there are several, `hint` is the file that has it."""
    candidates = definitions(top).get(name, [])
    hinted = [each for each in candidates if each.path == hint]
    if hinted or len(candidates) == 1:
        return (hinted or candidates)[0]
    if not candidates:
        raise Failure(f"nothing in the source is called `{name}`")
    places = ", ".join(str(each.path.relative_to(top)) for each in candidates)
    raise Failure(f"`{name}` is defined in {places}; say which is meant")
