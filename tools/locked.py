"""Run a command while holding a path's lock: `locked.py PATH COMMAND...`.

Several `make run` may start at once. Each builds under this lock, so that one does the work and
the others find it done.
"""

import os
import sys
from pathlib import Path

from launcher.interrupt import let_ctrl_c_end_us
from launcher.locks import lock

if __name__ == "__main__":
    let_ctrl_c_end_us()
    os.set_inheritable(lock(Path(sys.argv[1])), True)
    os.execvp(sys.argv[2], sys.argv[2:])
