"""Keeping HiGHS off standard output. It prints a debugging line that no option silences, and which spoils `--json`."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def output_kept_clean() -> Iterator[None]:
    """Meanwhile, standard output goes to standard error."""
    with _ONE_AT_A_TIME, ExitStack() as undo:
        with suppress(OSError):  # a window may have no standard output
            output = os.dup(1)
            undo.callback(os.close, output)
            undo.callback(os.dup2, output, 1)
            os.dup2(2, 1)
            # Into a pipe or a file, C holds its output back, and would write it after the switch was undone.
            undo.callback(ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush, None)
        yield
