import os
import subprocess
import sys

import numpy as np
import pytest

from creditdesk.engine.decision.budget import most_valuable

SCRIPT = """
import ctypes
from creditdesk.engine.solver import output_kept_clean
with output_kept_clean():
    ctypes.CDLL(None).puts(b"noise")
print("{}")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="finds the C library as POSIX does")
def test_what_c_prints_stays_out_of_a_pipe_although_it_is_buffered():
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run([sys.executable, "-c", SCRIPT], env=buffered, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("{}\n", "noise\n")


def test_a_budget_that_makes_the_solver_talk_prints_nothing(capfd):
    random = np.random.default_rng(2)
    amounts = random.uniform(500, 30_000, 300).round(2)
    chosen = most_valuable(amounts, amounts * random.uniform(0.03, 0.05, 300), amounts.sum() / 2)
    assert 0.499 < amounts[chosen].sum() / amounts.sum() <= 0.5
    assert capfd.readouterr().out == ""
