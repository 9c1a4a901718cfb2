"""The links of the Markdown pages, and whether they lead anywhere."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Callable

PAGE_PATTERNS = ("README.md", "docs/**/*.md", "labs/*/README.md")
FENCED = r"^ *```.*\n(?:.*\n)*? *```$"

# Code comes first, so that what only looks like a link in there is passed over.
CODE_OR_LINK = re.compile(rf"{FENCED}|`[^`\n]+`|\]\((?P<target>[^)\s]*)\)", re.M)
CODE_OR_HEADING = re.compile(rf"{FENCED}|^#+ (?P<heading>.+)", re.M)


def pages(top: Path) -> list[Path]:
    """What the site shows. A lab's folder for teachers is not among it."""
    return [page for pattern in PAGE_PATTERNS for page in sorted(top.glob(pattern))]


def is_local(target: str | None) -> bool:
    return target is not None and not re.match(r"[a-z]+:", target)


def targets(text: str) -> list[str]:
    return [match["target"] for match in CODE_OR_LINK.finditer(text) if is_local(match["target"])]


def retarget(text: str, change: Callable[[str], str]) -> str:
    """Pass the target of each local link through `change`."""
    return CODE_OR_LINK.sub(
        lambda match: f"]({change(match['target'])})" if is_local(match["target"]) else match[0],
        text)


def anchor(heading: str, separator: str = "-") -> str:
    """The name that a forge gives to a heading. The site uses the same."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", separator)


def anchors(page: Path) -> set[str]:
    matches = CODE_OR_HEADING.finditer(page.read_text(encoding="utf-8"))
    return {anchor(match["heading"]) for match in matches if match["heading"]}


def broken(top: Path) -> list[str]:
    """A line about each link to a file or a heading that does not exist."""
    problems = []
    for page in pages(top):
        for target in targets(page.read_text(encoding="utf-8")):
            name, _, fragment = target.partition("#")
            path = page.parent / name if name else page
            if not target or not path.exists():
                problems.append(f"{page.relative_to(top)}: no such file as `{name}`")
            elif fragment and path.suffix == ".md" and fragment not in anchors(path):
                problems.append(f"{page.relative_to(top)}: no such heading as `{target}`")
    return problems
