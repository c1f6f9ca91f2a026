"""Finding, from the data alone, the weights that have no finite best value (Albert and Anderson 1984).

They exist if the weights can move in some direction that fits one loan better and none worse. Each design here has
independent columns. The first is the intercept, which is never named. A row's side is 1 if a higher index fits it
better, -1 if a lower one does, and 0 if it is fitted to a value, as a tobit's bad loans are.
"""

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress
from creditdesk.language import tr

_WORSE, _BETTER = -1e-7, 1e-6  # the solver's own tolerance, and well clear of it
_ROUNDING = 1e-11


def separating_alone(design: Floats, sides: Ints) -> Flags:
    """The terms that need only the intercept to separate."""
    up, down = design[sides >= 0], design[sides <= 0]
    rising = down.max(axis=0, initial=-np.inf) <= up.min(axis=0, initial=np.inf)
    falling = up.max(axis=0, initial=-np.inf) <= down.min(axis=0, initial=np.inf)
    found = np.asarray(rising | falling)
    found[0] = False
    return found


def rules_out_separation(design: Floats, slopes: Floats) -> bool:
    """A quick proof, from the slope of each row's likelihood at any weights. False proves nothing.

    In a separating direction no row's gain is negative, so their sum is at least the root of their summed squares.
    None exists, then, if the gradient is shorter than the least singular value of the rows' own gradients.
    """
    gradients = design * slopes[:, None]
    squares, total = np.linalg.eigvalsh(gradients.T @ gradients), gradients.sum(axis=0)
    return bool(total @ total + _ROUNDING * max(squares[-1], 1) < squares[0])


def separating_together(design: Floats, sides: Ints, progress: Progress) -> Flags:
    """The terms left open by the rows that no direction separates."""
    from scipy.linalg import null_space

    gains = np.vstack([design[sides >= 0], -design[sides <= 0]])
    while len(gains) and (separated := _separated_rows(gains, progress)).any():
        gains = gains[~separated]
    directions = null_space(np.linalg.qr(gains, mode="r"), rcond=1e-9)
    found = np.asarray(np.linalg.norm(directions, axis=1) > _BETTER)
    found[0] = False
    return found


def _separated_rows(gains: Floats, progress: Progress) -> Flags:
    """Those that fare better in the direction of most gain in which none fares worse: `gains @ direction`.

    The linear programme is given only the rows that its earlier answers wronged most, so it stays small.
    """
    from scipy.optimize import linprog

    total, width = gains.sum(axis=0), gains.shape[1]
    given = np.zeros(len(gains), dtype=bool)
    while True:
        progress(0)
        best = linprog(-total, A_ub=-gains[given], b_ub=np.zeros(given.sum()), bounds=(-1, 1))
        if best.x is None:
            raise CreditDeskError(
                tr("The check for separation failed. Leave out columns that repeat others.")
            )
        fares = gains @ best.x
        wronged = np.flatnonzero((fares < _WORSE) & ~given)
        if not len(wronged):
            return np.asarray(fares > _BETTER)
        given[wronged[np.argsort(fares[wronged])[: 2 * width]]] = True
