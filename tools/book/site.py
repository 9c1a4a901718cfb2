"""`make site`: the book, the handouts, the recordings and the manual, as a folder of HTML.

The Markdown is written for a forge, where a link may lead to any file of the tree. So the pages are
first copied to a staging folder of the same shape, beside a page for each file that they link to.
"""

from __future__ import annotations

import html
import os
import re
import shutil
import tempfile
from pathlib import Path

from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import MkDocsException

from labs.lab import all_labs
from launcher.errors import Failure

from . import citations, links

HERE = Path(__file__).resolve().parent
PICTURES = (".png", ".svg")

# A forge has no recordings, so the pages only name the file that `make demos` writes.
RECORDING = re.compile(r"(?<!\[)`build/(demos/\w+\.html)`")

Navigation = list[dict[str, "str | Navigation"]]


def listing(top: Path, path: Path) -> str:
    """A page that shows a file with numbered lines, or the names in a folder."""
    name = html.escape(str(path.relative_to(top)))
    if path.is_dir():
        lines = sorted(str(each.relative_to(path)) for each in path.rglob("*") if each.is_file())
    else:
        lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
    body = "".join(f'<span id="L{number}">{html.escape(line)}\n</span>'
                   for number, line in enumerate(lines, 1))
    return ('<!DOCTYPE html><html lang="en"><meta charset="utf-8">'
            f'<title>{name}</title>'
            f'<link rel="stylesheet" href="{os.path.relpath(top, path.parent)}/site.css">'
            f'<body class="listing"><h1>{name}</h1><pre>{body}</pre></body></html>\n')


def put(path: Path, contents: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents)


def stage_page(top: Path, page: Path, stage: Path) -> None:
    """Copy one page, and whatever it links to that is not itself a page."""
    pages = links.pages(top)

    def staged_target(target: str) -> str:
        name, mark, fragment = target.partition("#")
        path = (page.parent / name).resolve() if name else page
        if path / "README.md" in pages:
            return f"{name.rstrip('/')}/README.md"
        if path in pages:
            return target
        if path.suffix in PICTURES:
            put(stage / path.relative_to(top), path.read_bytes())
            return target
        # MkDocs would leave out a name that starts with a dot.
        shown = Path(re.sub(r"(^|/)\.", r"\1_", f"{path.relative_to(top)}.html"))
        put(stage / shown, listing(top, path).encode())
        return os.path.relpath(top / shown, page.parent) + mark + fragment

    is_chapter = page in citations.chapters(top)
    text = citations.filled(top, page) if is_chapter else page.read_text(encoding="utf-8")
    text = links.retarget(text, staged_target)
    text = RECORDING.sub(rf"[\g<0>]({os.path.relpath(top, page.parent)}/\1)", text)
    put(stage / page.relative_to(top), text.encode())


def section(top: Path, pages: list[Path]) -> Navigation:
    """Pages under their first headings."""
    return [{page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ").replace("`", ""):
             str(page.relative_to(top))} for page in pages]


def navigation(top: Path) -> Navigation:
    book = sorted(citations.chapters(top), key=lambda page: page.name != "README.md")
    return [{"Octavo": "README.md"},
            {"Book": section(top, book)},
            {"Labs": section(top, [lab.folder / "README.md" for lab in all_labs()])},
            {"Recordings": "demos/index.html"},
            {"Manual": section(top, sorted(top.glob("docs/*.md")))}]


def make_site(top: Path, demos: Path, folder: Path) -> None:
    with tempfile.TemporaryDirectory() as stage:
        for page in links.pages(top):
            stage_page(top, page, Path(stage))
        shutil.copytree(demos, Path(stage, "demos"))
        try:
            config = load_config(str(HERE / "mkdocs.yml"), docs_dir=stage, nav=navigation(top),
                                 site_dir=str(folder.resolve()))
            config["mdx_configs"]["toc"]["slugify"] = links.anchor
            build(config)
        except MkDocsException as error:
            raise Failure(f"MkDocs: {error}") from None

    # A page that was opened from a folder may load a script, but may not fetch JSON.
    index = folder / "search/search_index.json"
    index.with_suffix(".js").write_bytes(b"const SEARCH_INDEX = " + index.read_bytes() + b";\n")
    index.unlink()
