"""How well each kind of chain foretells the moves of accounts that it has not seen."""

import numpy as np

from creditdesk.engine.arrays import Columns, Floats
from creditdesk.engine.delinquency.learning.discriminant import fit_tailoring
from creditdesk.engine.delinquency.learning.estimation import by_next_state, chances
from creditdesk.engine.delinquency.learning.expansion import expand
from creditdesk.engine.delinquency.learning.memory import Memory, states_of
from creditdesk.engine.delinquency.learning.moves import Moves
from creditdesk.engine.delinquency.learning.study import EXPANDED, PLAIN, TAILORED, HeldOut
from creditdesk.engine.delinquency.tailoring import Tailoring
from creditdesk.engine.progress import Progress

_HELD_OUT_SHARE, _FEWEST_MOVES, _SEED = 0.25, 100, 1974


def held_out(
    moves: Moves, applicants: Columns, over_specification: float, progress: Progress
) -> HeldOut | None:
    is_held = np.random.default_rng(_SEED).random(len(moves.today)) < _HELD_OUT_SHARE
    training, held = moves.of_accounts(~is_held), moves.of_accounts(is_held)
    if min(len(training), len(held)) < _FEWEST_MOVES:
        return None
    memory, plain = expand(training)[0], Memory(moves.default_at)
    foreseen = {
        label: chances(training, each)[held.states(each), held.outcome]
        for label, each in ((PLAIN, plain), (EXPANDED, memory))
    }
    if applicants and (
        tailoring := fit_tailoring(training, memory, applicants, over_specification, progress)
    ):
        prior = by_next_state(chances(training, memory), memory)
        foreseen[TAILORED] = _tailored_chances(held, memory, prior, tailoring, applicants)
    least = 0.5 / len(training)  # for a move that training never saw
    fit = {label: np.log(np.maximum(each, least)) for label, each in foreseen.items()}
    return HeldOut(
        accounts=np.count_nonzero(np.bincount(held.account)),
        moves=len(held),
        log_likelihood={label: each.mean() for label, each in fit.items()},
        tailoring_error=_standard_error(fit[TAILORED] - fit[EXPANDED], held) if TAILORED in fit else None,
    )


def _standard_error(gain: Floats, held: Moves) -> float:
    """Of the mean, with each account as one piece of evidence."""
    return float(np.linalg.norm(np.bincount(held.account, gain - gain.mean())) / len(held))


def _tailored_chances(
    held: Moves, memory: Memory, prior: Floats, tailoring: Tailoring, applicants: Columns
) -> Floats:
    states, state, features = states_of(memory), held.states(memory), tailoring.features(applicants)
    foreseen = np.empty(len(held))
    for row in np.unique(state):
        here = np.flatnonzero(state == row)
        rows = tailoring.rows(states.names[row], states.names, prior[row], features[:, held.account[here]])
        foreseen[here] = rows[np.arange(len(here)), states.leads_to[row, held.outcome[here]]]
    return foreseen
