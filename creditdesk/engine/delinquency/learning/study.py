"""What was learned from a file of payment histories. It holds totals only, never an account's data."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, NonNegativeInt, model_validator

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.chances import Z95
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.learning.settings import LearningSettings
from creditdesk.engine.records import Record
from creditdesk.language import tr

STUDY_FORMAT = 1
SIGNIFICANCE = 0.05
PLAIN, EXPANDED, TAILORED = "By months late", "With memory", "With memory and characteristics"
MOVERS, ADJUSTED = "Movers only", "Adjusted to all applicants"


class ChiSquare(Record):
    statistic: float
    degrees_of_freedom: NonNegativeInt
    p_value: float = Field(ge=0, le=1)
    moves: NonNegativeInt
    impossible: NonNegativeInt = 0
    """Moves that a given matrix rules out. A single one refutes it."""

    @property
    def rejects(self) -> bool:
        return self.p_value < SIGNIFICANCE

    @property
    def is_testable(self) -> bool:
        return self.degrees_of_freedom > 0 or self.impossible > 0


Question = Literal["first_order", "stationarity", "given_matrix", "periods", "segments", "mover_stayer"]


class ChainTest(Record):
    question: Question
    chain: str
    """The label of the chain that was tested."""
    overall: ChiSquare
    rows: dict[str, ChiSquare] = {}


class ExpansionStep(Record):
    added: str
    states: int
    first_order: ChiSquare


class HeldOut(Record):
    """Measured on accounts that played no part in choosing states or characteristics, or in fitting."""

    accounts: int
    moves: int
    log_likelihood: dict[str, float]
    """Per move, by label."""
    tailoring_error: float | None = None
    """The standard error of what the characteristics add to it."""

    @property
    def tailoring_helps(self) -> bool:
        """By more than luck would explain, since each characteristic is one more question to ask."""
        fit = self.log_likelihood
        return TAILORED in fit and fit[TAILORED] - fit[EXPANDED] > Z95 * (self.tailoring_error or 0)


class Tally(Record):
    counts: tuple[tuple[NonNegativeInt, ...], ...]
    leads_to: tuple[tuple[NonNegativeInt, ...], ...]
    """For each state, the positions of those that can follow it."""
    mix: tuple[NonNegativeInt, ...]


@dataclass(frozen=True)
class Evidence:
    counts: Ints
    low: Floats
    high: Floats
    """Wilson's 95% interval for each share of moves."""
    mix: Ints
    """Accounts now in each state."""


class Study(Record):
    format: Literal[1] = 1
    name: str
    settings: LearningSettings
    accounts: int
    moves: int
    dropped: dict[str, int]
    """Moves that were not counted, by cause."""
    chains: dict[str, Chain]
    recommended: str
    tallies: dict[str, Tally]
    tests: tuple[ChainTest, ...]
    steps: tuple[ExpansionStep, ...]
    stopped: str
    """Why no further state was added."""
    stayer_share: float | None = None
    held_out: HeldOut | None = None
    warnings: tuple[str, ...] = ()
    """Reasons to doubt the chain's risk of default."""
    notes: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if unknown := {self.recommended, *self.tallies} - set(self.chains):
            raise ValueError(tr("there is no chain '{label}'.", label=min(unknown)))
        for label, tally in self.tallies.items():
            size = len(self.chains[label].states)
            sizes = set(map(len, (tally.mix, tally.leads_to, tally.counts, *tally.counts)))
            if sizes != {size} or any(max(row, default=0) >= size for row in tally.leads_to):
                raise ValueError(
                    tr("the counts of '{label}' do not match its {size} states.", label=label, size=size)
                )
        return self

    @property
    def chain(self) -> Chain:
        """The one to decide with."""
        return self.chains[self.recommended]

    def evidence(self, label: str) -> Evidence | None:
        if (tally := self.tallies.get(label)) is None:
            return None
        counts = np.array(tally.counts)
        total = counts.sum(axis=1, keepdims=True)
        centre = (counts + Z95**2 / 2) / (total + Z95**2)
        spread = (
            Z95 * np.sqrt(counts * (total - counts) / np.maximum(total, 1) + Z95**2 / 4) / (total + Z95**2)
        )
        possible = np.array([np.isin(np.arange(len(counts)), row) for row in tally.leads_to])
        certain = np.diag(~self.chains[label].of_kind("open"))
        low, high = (np.clip(centre + side * spread, 0, 1).round(12) * possible + certain for side in (-1, 1))
        return Evidence(counts, low, high, np.array(tally.mix))
