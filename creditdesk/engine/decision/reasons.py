"""Why an application falls short, in words for the customer (Regulation B, 1002.9(b)(2))."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints, Texts
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.scoring.contract import Model, Scores

MOST_REASONS = 4
TERMS_NOT_OFFERED = "The amount, term or rate asked for is not one that we offer"
_NONE, _ROWS_IN_CACHE = -1, 8192


@dataclass(frozen=True)
class Reasons:
    """Up to four a row, the weightiest first, as positions in `phrases`; −1 pads the rest."""

    codes: Ints
    phrases: tuple[str, ...]

    def of(self, row: int) -> list[str]:
        return [self.phrases[code] for code in self.codes[row].tolist() if code != _NONE]

    def column(self, rank: int) -> Texts:
        return np.array([*self.phrases, None], dtype=object)[self.codes[:, rank]]

    @property
    def is_empty(self) -> Flags:
        return np.equal(self.codes[:, 0], _NONE)

    def only(self, rows: Flags) -> Self:
        return type(self)(np.where(rows[:, None], self.codes, _NONE), self.phrases)

    def replaced(self, rows: Flags, others: Self) -> Self:
        """With the reasons of `others` in `rows`."""
        theirs = np.where(others.codes == _NONE, _NONE, others.codes + len(self.phrases))
        return type(self)(np.where(rows[:, None], theirs, self.codes), self.phrases + others.phrases)

    def led_by(self, phrase: str, rows: Flags) -> Self:
        """With `phrase` as the first reason of `rows`."""
        if not rows.any():
            return self
        codes = self.codes.copy()
        codes[rows, 1:] = self.codes[rows, :-1]
        codes[rows, 0] = len(self.phrases)
        return type(self)(codes, (*self.phrases, phrase))


def best_scores(scores: Scores, model: Model) -> Floats:
    """The most that any applicant could score on the same amount and term."""
    is_own, best = _is_the_applicants_own(model), np.array(model.training.best_contributions)
    on_these_terms = model.base_points + best[is_own].sum() + scores.contributions[:, ~is_own].sum(axis=1)
    return np.asarray(np.maximum(on_these_terms, scores.score))


def _is_the_applicants_own(model: Model) -> Flags:
    return np.array(
        [model.inputs.roles.get(name) not in (Role.AMOUNT, Role.TERM) for name in model.inputs.names],
        dtype=bool,
    )


def shortfalls(
    scores: Scores, applicants: Columns, model: Model, policy: Policy, is_sound: Flags | None = None
) -> Reasons:
    """The characteristics that fall furthest short of the average points of all applicants.

    For someone at or above the average on all of them, those furthest short of their best points. Likewise for
    someone who `is_sound` on the whole, whom only a stronger applicant on the same terms would have beaten.
    """
    gaps = np.array(model.training.average_contributions) - scores.contributions
    # Behaviour falls short only where it is known, and costs points.
    lost = gaps[:, :0] if scores.optional_contributions is None else -scores.optional_contributions
    above_average = ~((gaps > 0).any(axis=1) | (lost > 0).any(axis=1))
    best = np.array(model.training.best_contributions)
    gaps[above_average] = best - scores.contributions[above_average]
    if is_sound is not None and is_sound.any():
        gaps[is_sound] = (best - scores.contributions[is_sound]) * _is_the_applicants_own(model)
    names = (*model.inputs.names, *(item.name for item in model.optional_inputs))
    return widest_gaps(np.hstack([gaps, lost]) if lost.size else gaps, names, applicants, policy)


def widest_gaps(gaps: Floats, names: Sequence[str], applicants: Columns, policy: Policy) -> Reasons:
    """`gaps` has a column for each of `names`, positive where it counts against the applicant."""
    is_blank = np.zeros((len(names), len(gaps)), dtype=bool)
    for position, name in enumerate(names):
        if name in applicants:
            is_blank[position] = pd.isna(applicants[name])
    codes = _largest(gaps, is_blank.T)
    phrases = [phrases_for(name, policy) for name in names]
    return Reasons(codes, (*(given for given, _ in phrases), *(blank for _, blank in phrases)))


def phrases_for(name: str, policy: Policy) -> tuple[str, str]:
    """What the customer is told of a characteristic: where it was given, and where it was blank."""
    return policy.own_wording(name) or policy.label(name), f"{policy.label(name)} was not provided"


def _largest(gaps: Floats, is_blank: Flags) -> Ints:
    """The columns of each row's largest positive gaps, counting on past the last column for a blank."""
    codes = np.full((len(gaps), MOST_REASONS), _NONE)
    for first in range(0, len(gaps), _ROWS_IN_CACHE):
        block, found = gaps[first : first + _ROWS_IN_CACHE].copy(), codes[first : first + _ROWS_IN_CACHE]
        blanks = is_blank[first : first + _ROWS_IN_CACHE].reshape(-1)
        cells, row_starts = block.reshape(-1), np.arange(len(block)) * gaps.shape[1]
        for rank in range(min(MOST_REASONS, gaps.shape[1])):
            widest = block.argmax(axis=1)
            at = row_starts + widest
            found[:, rank] = np.where(cells[at] > 0, widest + gaps.shape[1] * blanks[at], _NONE)
            cells[at] = 0
    return codes
