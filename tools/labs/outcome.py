"""What came of running one case, in the guest or on the host."""

from __future__ import annotations

import re
import secrets
from dataclasses import dataclass

FIRST_LINES = 30
LAST_LINES = 10
LINE_LENGTH = 400


@dataclass(frozen=True)
class Outcome:
    completed: bool  # It ran to its end, and found nothing wrong.
    output: str
    cost: int = 0  # In the units of the case's limit. In the guest it is only roughly known.


def fresh_key() -> str:
    """A case shows that it has passed by a word that is new each time, which no printf knows."""
    return secrets.token_hex(12)


def readable(output: str) -> str:
    """Return the start, the end and any panic of some output, and nothing to steer a terminal."""
    lines = [re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", line[:LINE_LENGTH])
             for line in output.replace("\r", "").split("\n") if line.strip()]
    if len(lines) > FIRST_LINES + LAST_LINES + 1:
        middle = lines[FIRST_LINES:-LAST_LINES]
        panic = [line for line in middle if line.startswith("panic:")][:1]
        lines[FIRST_LINES:-LAST_LINES] = [f"({len(middle) - len(panic)} more lines)", *panic]
    return "\n".join(lines)
