"""How a book with running loans is expected to end, and how sure that is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.chances import Z95
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.lifetimes.exposure import cumulative_incidence
from creditdesk.engine.lifetimes.hazards import FittedHazards, Hazards
from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.lifetimes.prospects import Prospects
from creditdesk.engine.lifetimes.summary import Lifetimes, TermLifetime
from creditdesk.engine.loans.timing import Timing
from creditdesk.language import tr

_FEWEST_AT_AN_AGE, _MOST_EXTRAPOLATED, _MOST_CURVES = 20, 0.75, 6


@dataclass(frozen=True)
class Outlook:
    """From the book alone, with no model."""

    lives: Lives
    fitted: FittedHazards

    @property
    def hazards(self) -> Hazards:
        return self.fitted.hazards

    @cached_property
    def average_risk(self) -> Floats:
        """For each loan, that of the book's loans of its term."""
        terms, place = self.lives.terms
        return np.clip([self.hazards.risk(term) for term in terms.tolist()], 1e-6, 1 - 1e-6)[place]

    @cached_property
    def prospects(self) -> Prospects:
        return Prospects.of(self.lives, self.hazards.timing, self.average_risk)

    @cached_property
    def chance_bad(self) -> Floats:
        return self.prospects.chance_bad(self.average_risk)

    def chance_bad_given(self, held_out_score: Floats) -> Floats:
        """Judging a model by its own risks would flatter it, so it is trusted as far as known outcomes bear out."""
        return self.prospects.chance_bad(self.prospects.borne_out(held_out_score, self.average_risk))

    @cached_property
    def doubt(self) -> float:
        """The standard error of the log of the number of defaults still to come."""
        lives = self.lives
        terms, place = lives.terms
        cells = [
            np.bincount(
                np.minimum(lives.months_watched, term - 1)[lives.running & (place == row)], minlength=term
            )
            for row, term in enumerate(terms.tolist())
        ]

        def to_come(hazards: Hazards) -> float:
            total = 1e-9
            for running, term in zip(cells, terms.tolist(), strict=True):
                timing, risk = Timing.from_hazards(*hazards.of_term(term))
                bad, good = risk * timing.defaults_after[:-1], (1 - risk) * timing.repayments_after[:-1]
                total += float(running @ (bad / (bad + good + 1e-300)))
            return total

        halves = [np.log(to_come(high) / to_come(low)) / 2 for low, high in self.fitted.alternatives()]
        return float(np.sqrt(np.sum(np.square(halves)) + 1 / max(to_come(self.hazards), 1)))

    def refuse_if_too_young(self) -> None:
        oldest = int(self._months_watched(self._at_risk.sum(axis=0)))
        if self._beyond(np.full(len(self._at_risk), oldest)) > _MOST_EXTRAPOLATED:
            raise CreditDeskError(
                tr(
                    "This book is too young to judge: its loans can be seen to default only up to month {month}, "
                    "and the usual term is {term} months. Add older loans, ended or not, or try again when the "
                    "oldest are about {enough} months old.",
                    month=oldest,
                    term=(term := round(float(np.median(self.lives.term)))),
                    enough=max(term // 3, oldest + 1) + self.lives.write_off_lag,
                )
            )

    def summary(self, chance_bad: Floats) -> Lifetimes:
        lives, (terms, place) = self.lives, self.lives.terms
        so_far, rate = float(lives.bad.mean()), float(chance_bad.mean())
        low, high = so_far + (rate - so_far) * np.exp(np.array([-Z95, Z95]) * self.doubt)
        watched, counts = self._months_watched(self._at_risk), np.bincount(place)
        by_term = []
        for row in np.sort(np.argsort(-counts, kind="stable")[:_MOST_CURVES]):
            defaulted, settled = cumulative_incidence(own := lives.take(place == row))
            by_term.append(
                TermLifetime(
                    term=terms[row],
                    loans=len(own),
                    running=own.running.sum(),
                    months_watched=watched[row],
                    default_rate=round(chance_bad[place == row].mean(), 6),
                    defaulted=defaulted[: watched[row]].round(6).tolist(),
                    settled=settled[: watched[row]].round(6).tolist(),
                )
            )
        return Lifetimes(
            as_of=lives.as_of,
            loans=len(lives),
            bad=lives.bad.sum(),
            running=lives.running.sum(),
            late=lives.late.sum(),
            write_off_lag=lives.write_off_lag,
            late_default=round(self.prospects.late_default, 4),
            default_rate=round(rate, 6),
            default_rate_range=(round(low, 6), round(min(high, so_far + lives.running.mean()), 6)),
            extrapolated=round(self._beyond(watched), 4),
            hazards=self.hazards,
            by_term=tuple(by_term),
        )

    @cached_property
    def _at_risk(self) -> Floats:
        """By term and month: the loans old enough for a default then to have shown, ended or not."""
        lives, (terms, place) = self.lives, self.lives.terms
        reached = np.where(np.isnan(lives.age), np.nan_to_num(lives.ended_in), lives.months_watched)
        counts = np.zeros((len(terms), terms[-1] + 1))
        np.add.at(counts, (place, reached.astype(np.int64)), 1)
        return np.asarray(counts[:, :0:-1].cumsum(axis=1)[:, ::-1])

    @staticmethod
    def _months_watched(at_risk: Floats) -> Ints:
        enough = np.minimum(_FEWEST_AT_AN_AGE, at_risk[..., :1] / 2)
        return np.asarray((at_risk > enough).sum(axis=-1))

    def _beyond(self, months: Ints) -> float:
        """The share of all defaults that come after so many months, given for each term."""
        terms, place = self.lives.terms
        later = [
            each.defaults_after[month]
            for each, month in zip(self.prospects.timings, np.minimum(months, terms), strict=True)
        ]
        return float(np.average(later, weights=np.bincount(place, self.average_risk)))
