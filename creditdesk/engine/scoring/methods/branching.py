"""HiGHS's branch and bound, within limits."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr

_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def _output_kept_clean() -> Iterator[None]:
    """HiGHS prints a debugging line that no option silences, and which would spoil `--json`."""
    with _ONE_AT_A_TIME, ExitStack() as undo:
        with suppress(OSError):  # a window may have no standard output
            output = os.dup(1)
            undo.callback(os.close, output)
            undo.callback(os.dup2, output, 1)
            os.dup2(2, 1)
        yield


@dataclass(frozen=True)
class Limits:
    nodes: int
    deadline: float

    def solve(
        self, costs: Floats, is_whole: Flags, bounds: Any, rows: list[Any]
    ) -> tuple[Floats | None, float, Any]:
        """The best answer if there is one, the proven bound, and what stopped the search."""
        from scipy.optimize import Bounds, milp

        seconds = max(self.deadline - time.monotonic(), 0)
        options: Any = {"node_limit": self.nodes, "time_limit": seconds, "mip_rel_gap": 0, "presolve": False}
        with _output_kept_clean():
            result = milp(
                costs,
                integrality=is_whole.astype(int),
                bounds=Bounds(*bounds),
                constraints=rows,
                options=options,
            )
        if result.status == 3:
            raise CreditDeskError(
                tr("The solver gave up ({message}). Try the method 'lp'.", message=result.message)
            )
        is_late = time.monotonic() >= self.deadline
        stopped_by = "proof" if result.status in (0, 2) else "time limit" if is_late else "branch limit"
        return result.x, max(0.0, result.mip_dual_bound or 0.0), stopped_by
