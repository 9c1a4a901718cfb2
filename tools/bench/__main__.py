"""The commands behind `make bench`, `make profile` and `make paths`.

    report [NAME=value ...] -- FOLDER [PART...]    Measure, and write the report into FOLDER
    profile [NAME=value ...] -- ROW...             Show where Octavo's instructions go
    paths [NAME=value ...] -- PREFIX [OPERATION...]  Count the functions that operations run
"""

from pathlib import Path

from launcher.errors import Failure, run_tool
from launcher.settings import read_settings, split_arguments

from .paths import print_paths
from .profiler import print_profile
from .report import write_report


def main(arguments: list[str]) -> int:
    variables, words = split_arguments(arguments)
    settings = read_settings(variables)
    if words[:1] == ["report"] and words[1:]:
        write_report(settings, Path(words[1]), words[2:])
    elif words == ["profile"]:
        raise Failure("there is no row to profile. Try make profile ROWS=fork")
    elif words[:1] == ["profile"]:
        for row in words[1:]:
            print_profile(settings, row)
    elif words[:1] == ["paths"] and words[1:]:
        print_paths(settings, words[1], words[2:])
    else:
        raise Failure(f"unknown command\n\n{__doc__}")
    return 0


run_tool("bench", main)
