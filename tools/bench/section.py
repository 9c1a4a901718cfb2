"""What a part of the benchmark produces, and how that goes into the manual's page."""

import re
import textwrap
from dataclasses import dataclass, field

from launcher.errors import Failure

WIDTH = 100


@dataclass
class Section:
    """A table, the rows in which Linux wins, and any chart. Text columns come first."""
    headings: list[str]
    text_columns: int = 1
    rows: list[list[str]] = field(default_factory=list)
    behind: list[str] = field(default_factory=list)
    chart: str = ""

    def ratio(self, ratio: float, row: str) -> str:
        """Return the cell for Linux's cost over Octavo's. If we are not ahead it is bold."""
        if round(ratio, 2) > 1:
            return f"{ratio:.2f}"
        self.behind.append(row)
        return f"**{ratio:.2f}**"

    def markdown(self) -> str:
        """The columns line up, so the same text serves a terminal."""
        widths = [max(3, *map(len, column)) for column in zip(self.headings, *self.rows)]
        rule = ["-" * width if index < self.text_columns else "-" * (width - 1) + ":"
                for index, width in enumerate(widths)]
        lines = ["| " + " | ".join(cell.ljust(width) if index < self.text_columns
                                   else cell.rjust(width)
                                   for index, (cell, width) in enumerate(zip(row, widths))) + " |"
                 for row in (self.headings, rule, *self.rows)]
        if not self.behind:
            return "\n".join(lines)
        verdict = f"Octavo is not ahead in {', '.join(self.behind)}."
        return "\n".join([*lines, "", paragraph(verdict)])


def paragraph(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_on_hyphens=False)


def splice(page: str, name: str, text: str) -> str:
    """Return the page with new text between `<!-- bench NAME -->` and the next `<!-- end -->`."""
    place = re.search(rf"^<!-- bench {name} -->\n(.*?)^<!-- end -->$", page, re.M | re.S)
    if not place or "<!--" in place[1]:
        raise Failure(f"the page needs the lines <!-- bench {name} --> and <!-- end -->")
    return f"{page[:place.start(1)]}\n{text}\n\n{page[place.end(1):]}"
