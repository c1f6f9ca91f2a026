"""The monthly chances of stopping payment and of settling early, by age and term.

Each is a broken line in age on the log scale, shared by all terms, plus an effect of the term and one of nearing its
end. Neighbouring ages are drawn together, so beyond the oldest loans the line runs level, with growing doubt.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from pydantic import model_validator

from creditdesk.engine.arrays import Floats
from creditdesk.engine.lifetimes.exposure import Exposure, Exposures
from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.loans.timing import Timing
from creditdesk.engine.records import Record
from creditdesk.language import tr

_AGES = np.array([1, 2, 4, 7, 12, 18, 24, 30, 36, 48, 60, 120, 600])
# Prior spreads on the log scale: of the line as age grows e-fold, and of each other effect.
_DRIFT, _BY_TERM, _NEAR_THE_END, _OWN_TERM = 0.5, 1.0, 1.0, 0.1
_CLOSING_SHARE = 1 / 3
_SHARED = len(_AGES) + 2
_HIGHEST_HAZARD = 0.9


class Hazards(Record):
    terms: tuple[int, ...]
    """Those of the book, each of which has a small effect of its own."""
    stopping: tuple[float, ...]
    settling: tuple[float, ...]

    @model_validator(mode="after")
    def _has_every_weight(self) -> Self:
        if {len(self.stopping), len(self.settling)} != {_SHARED + len(self.terms)} or not self.terms:
            raise ValueError(tr("the hazards do not match their terms."))
        return self

    def of_term(self, term: int) -> tuple[Floats, Floats]:
        """For month 1 to the last."""
        design = _design(term, self.terms)
        return _hazard(design, np.array(self.stopping)), _hazard(design, np.array(self.settling))

    def timing(self, term: int) -> Timing:
        return Timing.from_hazards(*self.of_term(term))[0]

    def risk(self, term: int) -> float:
        """Of the book's average loan of this term."""
        return Timing.from_hazards(*self.of_term(term))[1]


@dataclass(frozen=True)
class FittedHazards:
    hazards: Hazards
    errors: tuple[Floats, Floats]
    """For stopping and settling: independent steps of one standard error, one a row."""

    def alternatives(self) -> Iterator[tuple[Hazards, Hazards]]:
        """A step each way, for each source of doubt."""
        for name, steps in zip(("stopping", "settling"), self.errors, strict=True):
            weights = np.array(getattr(self.hazards, name))
            for step in steps:
                yield (
                    self.hazards.model_copy(update={name: tuple(weights - step)}),
                    self.hazards.model_copy(update={name: tuple(weights + step)}),
                )


def fit_hazards(lives: Lives) -> FittedHazards:
    """Poisson regression on counts by term and month, so the work does not grow with the loans' ages."""
    terms, exposures = tuple(lives.terms[0].tolist()), Exposures(lives)
    design = np.vstack([_design(term, terms) for term in terms])
    within_term = np.arange(terms[-1]) < np.array(terms)[:, None]
    prior = _prior_precision(len(terms))
    tables = exposures.given()
    weights = [_level(table, len(terms)) for table in tables]
    for _ in range(300):
        largest, information = 0.0, []
        for own, table in zip(weights, tables, strict=True):
            expected = table.at_risk[within_term] * np.exp(design @ own)
            information.append((design.T * expected) @ design + prior)
            slope = design.T @ (table.events[within_term] - expected) - prior @ own
            step = np.linalg.solve(information[-1], slope)
            own += step / max(1, np.abs(step).max())
            largest = max(largest, np.abs(step).max())
        hazards = Hazards(
            terms=terms, stopping=weights[0].round(6).tolist(), settling=weights[1].round(6).tolist()
        )
        if largest < 1e-3:
            break
        if exposures.untimed_share:  # expectation-maximisation
            tables = exposures.given([hazards.timing(term) for term in terms])
    # An ending of unknown date says about half as much as the counts make out.
    widening = 1 + exposures.untimed_share
    stopping, settling = (widening * np.linalg.inv(np.linalg.cholesky(each)) for each in information)
    return FittedHazards(hazards, (stopping, settling))


def _hazard(design: Floats, weights: Floats) -> Floats:
    return np.exp(np.clip(design @ weights, -25, np.log(_HIGHEST_HAZARD)))


def _level(table: Exposure, terms: int) -> Floats:
    weights = np.zeros(_SHARED + terms)
    weights[: len(_AGES)] = np.log((table.events.sum() + 0.5) / (table.at_risk.sum() + 1))
    return weights


@lru_cache(maxsize=512)
def _design(term: int, terms: tuple[int, ...]) -> Floats:
    month = np.arange(1, term + 1)
    by_age = [np.interp(month, _AGES, corner) for corner in np.eye(len(_AGES))]
    closing = np.maximum(1 - (term - month) / (term * _CLOSING_SHARE), 0)
    nearest = min(max(term, terms[0]), terms[-1])  # the effect of the term is not carried beyond those seen
    of_term = [np.log(nearest / terms[0]), *(term == known for known in terms)]
    return np.column_stack([*by_age, closing, np.tile(of_term, (term, 1))])


def _prior_precision(terms: int) -> Floats:
    spreads = np.array([_NEAR_THE_END, _BY_TERM, *np.full(terms, _OWN_TERM)])
    # The small ridge on the line keeps it finite in a book where no loan has settled early.
    precision = np.diag(np.append(np.full(len(_AGES), 1e-3), spreads**-2))
    steps = np.diff(np.eye(len(_AGES)), axis=0) / (_DRIFT * np.sqrt(np.diff(np.log(_AGES))))[:, None]
    precision[: len(_AGES), : len(_AGES)] += steps.T @ steps
    return precision
