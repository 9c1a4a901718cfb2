"""How the tools give up: one line that says what is wrong, and no traceback."""

import signal
import sys
from types import FrameType
from typing import Callable, NoReturn, Optional

from .interrupt import let_ctrl_c_end_us

# These two follow timeout(1), and stay clear of the statuses that guest programs commonly use.
TIMED_OUT = 124
FAILED_TO_START = 125


class Failure(Exception):
    """Something that the user can put right. The text says what."""

    def __init__(self, message: str, status: int = FAILED_TO_START) -> None:
        super().__init__(message)
        self.status = status


def exit_on_signal(number: int, frame: Optional[FrameType]) -> NoReturn:
    """Unwind, so that QEMU is stopped and temporary files are removed."""
    raise SystemExit(128 + number)


def run_tool(name: str, main: Callable[[list[str]], int]) -> NoReturn:
    """Call main with the command line, and exit with its result or with a Failure's message."""
    let_ctrl_c_end_us()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, exit_on_signal)
    try:
        sys.exit(main(sys.argv[1:]))
    except BrokenPipeError:
        sys.stdout = sys.stderr  # Or the flush at exit would complain about the same pipe.
        sys.exit(128 + signal.SIGPIPE)
    except Failure as failure:
        print(f"{name}: {failure}", file=sys.stderr)
        sys.exit(failure.status)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"{name}: {where}{error.strerror or error}", file=sys.stderr)
        sys.exit(FAILED_TO_START)
