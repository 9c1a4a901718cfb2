"""Small changes to the tree's files, which stop with an error once they no longer apply.

    # A comment.
    == no_fence                      begins a wrong solution; the other files have no such lines
    fails: parent_store_is_private   tests that it must fail,
    passes: fork_shares_frames       tests that it must still pass,
    says: stale TLB entry            and a regular expression that its failures must show
    @ kernel/mm/space/fork.c         the file of the edits that follow
    - tlb_fence(...);                text that occurs exactly once; may run over several lines
    + return;                        what replaces it; nothing, if there is no such line

In the old text, any white space matches any other, and `...` matches as little as it can. A blank
line ends an edit. wrong.txt changes the reference into wrong solutions. scrub.txt takes what would
give the answer away out of every tree. starter.txt changes files too long to copy into starter/.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from launcher.errors import Failure

from .lab import decode

Files = dict[str, bytes]  # Contents, by their paths from the top of a tree.


@dataclass
class Edit:
    place: str  # Where it is written down, as FILE:LINE.
    path: str
    old: list[str] = field(default_factory=list)
    new: list[str] = field(default_factory=list)

    def apply(self, files: Files) -> None:
        if self.path not in files:
            raise Failure(f"{self.place}: there is no {self.path} to change")
        text = files[self.path].decode()
        pieces = " ".join(self.old).split("...")
        pattern = ".*?".join(r"\s+".join(map(re.escape, piece.split())) for piece in pieces)
        matches = list(re.finditer(pattern, text, re.DOTALL))
        if len(matches) != 1:
            raise Failure(f"{self.place}: this edit no longer applies: {self.path} has "
                          f"`{self.old[0].strip()}` {len(matches)} times, and should have it once")
        start, end = matches[0].span()
        if not self.new:  # Whole lines go without leaving an empty one.
            line_start = text.rfind("\n", 0, start) + 1
            if not text[line_start:start].strip() and text[end:end + 1] == "\n":
                start, end = line_start, end + 1
        files[self.path] = (text[:start] + "\n".join(self.new) + text[end:]).encode()


@dataclass
class Change:
    name: str
    claims: dict[str, str] = field(default_factory=dict)  # fails, passes and says.
    edits: list[Edit] = field(default_factory=list)

    def applied_to(self, files: Files) -> Files:
        changed = dict(files)
        for edit in self.edits:
            edit.apply(changed)
        return changed


def read_changes(source: Path) -> list[Change]:
    """Return the changes in a file, which need not exist."""
    changes = [Change("")]
    path, previous = "", ""
    lines = decode(source.read_bytes()).splitlines() if source.exists() else []
    for number, line in enumerate(lines, 1):
        mark, _, rest = line.partition(" ")
        edits = changes[-1].edits
        if mark == "==":
            changes.append(Change(rest))
        elif mark in ("fails:", "passes:", "says:"):
            changes[-1].claims[mark[:-1]] = rest
        elif mark == "@":
            path = rest
        elif mark == "-":
            if previous != "-":
                edits.append(Edit(f"{source}:{number}", path))
            edits[-1].old.append(rest)
        elif mark == "+" and previous in ("-", "+"):
            edits[-1].new.append(rest)
        elif line.strip() and mark != "#":
            raise Failure(f"{source}:{number}: cannot make sense of '{line}'")
        previous = mark
    return [change for change in changes if change.name or change.edits]
