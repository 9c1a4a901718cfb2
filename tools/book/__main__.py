"""usage: book refresh | site DEMOS FOLDER"""

from __future__ import annotations

from pathlib import Path

from launcher.errors import Failure, run_tool

from . import citations, links

TOP = Path(__file__).resolve().parents[2]


def main(arguments: list[str]) -> int:
    if arguments == ["refresh"]:
        citations.refresh(TOP)
    elif len(arguments) == 3 and arguments[0] == "site":
        from .site import make_site  # Only this needs MkDocs.

        problems = links.broken(TOP)
        if problems:
            raise Failure("\n".join(["some links are broken:", *problems]))
        make_site(TOP, Path(arguments[1]), Path(arguments[2]))
        print(Path(arguments[2], "index.html"))
    else:
        raise Failure(str(__doc__))
    return 0


if __name__ == "__main__":
    run_tool("book", main)
