"""The page: one file, with its style, its script and the recording inside it."""

from __future__ import annotations

import base64
import gzip
import json
import re
from pathlib import Path
from typing import Any

from .record import Recording

SOURCES = Path(__file__).resolve().parent / "page"
IMPORT = re.compile(r"^import \{[^}]*\} from '\./([\w.]+)';\n", re.M)


def bundle(name: str, seen: set[str]) -> str:
    """A module after those that it imports, as one script. So no two may define the same name."""
    if name in seen:
        return ""
    seen.add(name)
    text = (SOURCES / name).read_text(encoding="utf-8")
    imported = "".join(bundle(other, seen) for other in IMPORT.findall(text))
    return imported + re.sub(r"^export ", "", IMPORT.sub("", text), flags=re.M)


def page_data(recording: Recording) -> dict[str, Any]:
    """What page/types.d.ts calls a Recording."""
    history = recording.history
    return {
        "title": recording.title, "settings": recording.machine, "machine": history.machine,
        "steps": history.steps, "journal": history.model.tables.journal,
        "tasks": history.tasks, "stacks": recording.stacks, "samples": history.samples,
        "owners": [vars(owner) for owner in history.owners], "firstNames": history.first_names,
    }


def make_page(recording: Recording) -> str:
    """Users' text is only in the packed data, where it cannot be taken for HTML."""
    data = json.dumps(page_data(recording), separators=(",", ":")).encode()
    parts = {"style": (SOURCES / "style.css").read_text(encoding="utf-8"),
             "script": bundle("main.js", set()),
             "recording": base64.b64encode(gzip.compress(data, 4, mtime=0)).decode()}
    template = (SOURCES / "page.html").read_text(encoding="utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], template)
