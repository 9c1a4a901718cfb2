"""The book's citations of the source. A chapter gives a name, and this fills in the rest.

    [`buddy_take`]()                becomes a link to the line where it is defined
    <!-- excerpt: buddy_take -->    gains its file's name, and is followed by its text

If several files define the name, give the file yourself.

A citation is stale if the name has gone, it has moved to another file, or the excerpt's text has
changed. A line number that has drifted is not stale, or any edit would fail the tests.
"""

from __future__ import annotations

import os
import re
from pathlib import Path

from launcher.errors import Failure

from .source import find

LINK = re.compile(r"\[`((?:struct )?\w+)`\]\((|[^)#]+\.[chS])(?:#L\d+)?\)")
EXCERPT = re.compile(r"^<!-- excerpt: (.+?)(?: in (\S+))? -->\n(?:```c\n(?:.*\n)*?```\n)?", re.M)


def chapters(top: Path) -> list[Path]:
    return sorted((top / "docs/book").glob("*.md"))


def filled(top: Path, page: Path) -> str:
    """The page's text with every citation up to date."""
    def link(match: re.Match[str]) -> str:
        found = find(top, match[1], (page.parent / match[2]).resolve())
        return f"[`{match[1]}`]({os.path.relpath(found.path, page.parent)}#L{found.line})"

    def excerpt(match: re.Match[str]) -> str:
        found = find(top, match[1], top / (match[2] or ""))
        return (f"<!-- excerpt: {match[1]} in {found.path.relative_to(top)} -->\n"
                f"```c\n{found.excerpt()}\n```\n")

    try:
        return EXCERPT.sub(excerpt, LINK.sub(link, page.read_text(encoding="utf-8")))
    except Failure as failure:
        raise Failure(f"{page.relative_to(top)}: {failure}") from None


def citations(text: str) -> set[tuple[str, str]]:
    """Each name that a page cites, with its file or its excerpt."""
    return {*LINK.findall(text), *((match[1], match[0]) for match in EXCERPT.finditer(text))}


def stale(top: Path) -> list[str]:
    """A line about each stale citation."""
    problems = []
    for page in chapters(top):
        changed = citations(page.read_text(encoding="utf-8")) - citations(filled(top, page))
        problems += [f"{page.relative_to(top)}: `{name}` has changed"
                     for name, _ in sorted(changed)]
    return problems


def refresh(top: Path) -> None:
    for page in chapters(top):
        page.write_text(filled(top, page), encoding="utf-8")
