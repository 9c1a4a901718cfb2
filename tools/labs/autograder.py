"""The zip for Gradescope: a trusted tree, which holds no solution, and the two scripts."""

from __future__ import annotations

import zipfile
from pathlib import Path

from .edits import Files
from .lab import Lab

SETUP = """\
#!/bin/sh
# Gradescope runs this once, as root, when it builds the image.
set -e
cd "$(dirname "$0")/tree"
chmod -R u=rwX,go=rX .
chmod +x tools/deps
apt-get update
apt-get install -y --no-install-recommends make
tools/deps install build run
PYTHONPATH=tools python3 -B -m labs gradescope-setup LAB={name}
"""

RUN = """\
#!/bin/sh
# Gradescope runs this for each submission. The first results.json stays only if marking fails.
mkdir -p /autograder/results
echo '{{"score": 0, "output": "The grader did not finish. Please tell your teacher."}}' \\
    > /autograder/results/results.json
cd /autograder/source/tree || exit
PYTHONPATH=tools exec python3 -B -m labs gradescope LAB={name} SEEDS={seeds}
"""


def write_autograder(lab: Lab, trusted: Files, seeds: str, path: Path) -> None:
    files = {"setup.sh": SETUP.format(name=lab.name).encode(),
             "run_autograder": RUN.format(name=lab.name, seeds=seeds).encode(),
             **{f"tree/{name}": data for name, data in trusted.items()}}
    path.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if data.startswith(b"#!") else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
