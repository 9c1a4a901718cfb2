"""Ctrl-C without a traceback.

Python turns Ctrl-C into an exception from its first moments on. So make starts it with the signal
blocked (HOLD_CTRL_C in mk/config.mk), and a tool lets the signal in before it does anything slow.
"""

import signal


def let_ctrl_c_end_us() -> None:
    """Have Ctrl-C end this process as it would a C program, even if it was typed already."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
