"""HiGHS's branch and bound, within limits."""

import time
from dataclasses import dataclass
from typing import Any

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.solver import output_kept_clean
from creditdesk.language import tr


@dataclass(frozen=True)
class SearchLimits:
    nodes: int
    deadline: float

    def solve(
        self, costs: Floats, is_whole: Flags, bounds: Any, rows: list[Any]
    ) -> tuple[Floats | None, float, Any]:
        """The best answer if there is one, the proven bound, and what stopped the search."""
        from scipy.optimize import Bounds, milp

        seconds = max(self.deadline - time.monotonic(), 0)
        options: Any = {"node_limit": self.nodes, "time_limit": seconds, "mip_rel_gap": 0, "presolve": False}
        with output_kept_clean():
            result = milp(
                costs,
                integrality=is_whole.astype(int),
                bounds=Bounds(*bounds),
                constraints=rows,
                options=options,
            )
        if result.status == 3:
            raise CreditDeskError(tr("The solver found no answer. Try the method 'lp'."))
        is_late = time.monotonic() >= self.deadline
        stopped_by = "proof" if result.status in (0, 2) else "time limit" if is_late else "branch limit"
        return result.x, max(0.0, result.mip_dual_bound or 0.0), stopped_by
