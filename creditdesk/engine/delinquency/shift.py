"""An applicant's chain from a scorecard: one shift in the log-odds of every worsening move."""

from functools import lru_cache

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.delinquency.chain import Chain, State
from creditdesk.engine.delinquency.paths import Course, Paths
from creditdesk.engine.loans.economics import Economics

# Fine where real risks lie, coarse towards "never late" and "always late". Results are interpolated between these.
SHIFTS = np.concatenate([np.arange(-56, -16) / 4, np.arange(-80, 100) / 20, np.arange(20, 49) / 4])
_MONTHS_AT_A_TIME = 72


def shifted(chain: Chain, shifts: Floats) -> Floats:
    """One matrix for each shift."""
    odds = chain.matrix * np.exp(shifts[:, None, None] * chain.worsening)
    return np.asarray(odds / odds.sum(axis=2, keepdims=True))


def shift_for(chain: Chain, risk: Floats, term: int, run_off: bool) -> Floats:
    """The shift that gives `risk` over `term`, or the nearest; 0 if no loan can default so soon."""
    table = _log_odds_by_shift(chain.states, term, run_off)
    return np.zeros(len(risk)) if table is None else np.interp(_log_odds(risk), table, SHIFTS)


def risk_over(chain: Chain, risk: Floats, known_term: int, term: int, run_off: bool) -> Floats:
    """The risk over `term` of applicants whose risk over `known_term` is known."""
    known, wanted = (_log_odds_by_shift(chain.states, months, run_off) for months in (known_term, term))
    if term == known_term or known is None:
        return risk
    if wanted is None:  # too short to default within its term, which does not make an applicant safe
        return risk if run_off else risk_over(chain, risk, known_term, term, run_off=True)
    odds_ratio = np.exp(np.interp(_log_odds(risk), known, wanted - known))
    return np.asarray(risk * odds_ratio / (1 - risk + risk * odds_ratio))


@lru_cache(maxsize=1024)
def course_by_shift(
    states: tuple[State, ...], term: int, economics: Economics, due: tuple[float, ...] | None = None
) -> Course:
    return paths_by_shift(states, term).course(term, economics, due)


@lru_cache(maxsize=1024)
def _log_odds_by_shift(states: tuple[State, ...], term: int, run_off: bool) -> Floats | None:
    risks = paths_by_shift(states, term).risk(term, run_off)
    return np.maximum.accumulate(_log_odds(risks)) if risks.any() else None


def paths_by_shift(states: tuple[State, ...], term: int) -> Paths:
    return _paths_up_to(states, -(-term // _MONTHS_AT_A_TIME) * _MONTHS_AT_A_TIME)


@lru_cache(maxsize=6)
def _paths_up_to(states: tuple[State, ...], months: int) -> Paths:
    chain = Chain(name="", states=states)
    return Paths.of(chain, shifted(chain, SHIFTS), months)


def _log_odds(risk: Floats) -> Floats:
    bounded = np.minimum(np.maximum(risk, 1e-300), 1 - 1e-12)  # far quicker than clip on one row
    return np.asarray(np.log(bounded / (1 - bounded)))
