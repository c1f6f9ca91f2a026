"""What lending costs the lender. The defaults are Boyle's (1974) figures for one Boston bank."""

from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.loans.payments import a_month
from creditdesk.engine.loans.terms import LONGEST_TERM, Loans
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr


class Experience(NamedTuple):
    """How loans of one term behave."""

    default_timing: float
    recovery_share: float
    interest_lost: float


class ForTerm(Record):
    term: int = Field(ge=1, le=LONGEST_TERM)
    default_timing: Share = Field(ge=0.01, le=0.99)
    recovery_share: Share = Field(ge=0, le=1)
    interest_lost: Share = Field(ge=0, le=1)


class Economics(Record):
    cost_of_capital: Share = setting(
        0.10,
        tr("Cost of capital"),
        "percent",
        tr("What the money that you lend costs you a year. Later cash is discounted at this rate."),
        ge=0,
        le=1,
    )
    processing_cost: float = setting(
        10,
        tr("Cost to set up a loan"),
        "money",
        tr("What booking and running one loan costs you."),
        ge=0,
        le=1e9,
    )
    default_timing: Share = setting(
        0.5,
        tr("Term paid before default"),
        "percent",
        tr(
            "The share of their instalments that defaulters pay first, on average. At 50%, a default is "
            "as likely in any month."
        ),
        ge=0.01,
        le=0.99,
    )
    recovery_share: Share = setting(
        0.37,
        tr("Recovered after default"),
        "percent",
        tr("The share of the unpaid instalments that you get back after a default."),
        ge=0,
        le=1,
    )
    recovery_cost: float = setting(
        106,
        tr("Cost of a recovery"),
        "money",
        tr("What pursuing one defaulted loan costs you."),
        ge=0,
        le=1e9,
    )
    recovery_delay_months: float = setting(
        3.6,
        tr("Delay to recovery"),
        "months",
        tr("The time from the first missed instalment to the recovery."),
        ge=0,
        le=240,
    )
    collection_costs: tuple[Annotated[NonNegativeFloat, Field(le=1e9)], ...] = setting(
        (2.40, 3.30, 7.50),
        tr("Collection costs by months late"),
        "money",
        tr(
            "What chasing an account costs for a month when it is 1, 2, 3… months late. The last applies beyond."
        ),
        min_length=1,
        max_length=24,
    )
    run_off: bool = setting(
        True,
        tr("Follow arrears past the term"),
        "",
        tr("Follow an account that is late when its term ends until it catches up or defaults."),
    )
    interest_lost: Share = setting(
        0,
        tr("Interest lost to early settlement"),
        "percent",
        tr("The share of a good loan's interest that is never paid."),
        ge=0,
        le=1,
    )
    early_repayment: Literal["instalments", "lump sum"] = setting(
        "instalments",
        tr("Early settlement is paid as"),
        "",
        tr(
            "Instalments that stop early are the cautious view. "
            "A lump sum returns your money sooner, and is worth more."
        ),
    )
    cross_sell_value: float = setting(
        0,
        tr("Cross-selling income"),
        "money",
        tr("What you expect to earn from other products because you made this loan."),
        ge=-1e9,
        le=1e9,
    )
    stress_factor: float = setting(
        1,
        tr("Stress factor"),
        "times",
        tr("Multiplies the odds of default. At 1.5, decisions assume that they are 50% higher."),
        ge=0.01,
        le=100,
    )
    by_term: tuple[ForTerm, ...] = ()
    """If given, in place of those three figures above."""

    @model_validator(mode="after")
    def _terms_are_distinct(self) -> Self:
        if len({row.term for row in self.by_term}) < len(self.by_term):
            raise ValueError(tr("by_term lists a term twice."))
        return self

    def collection_cost(self, months_late: Ints) -> Floats:
        """For a month that ends so late."""
        return np.array([0, *self.collection_costs])[np.minimum(months_late, len(self.collection_costs))]

    def experience(self, term: int) -> Experience:
        """Between two listed terms it is interpolated, and beyond them it is that of the nearest."""
        if not self.by_term:
            return Experience(self.default_timing, self.recovery_share, self.interest_lost)
        rows = sorted(self.by_term, key=lambda row: row.term)
        terms = [row.term for row in rows]
        return Experience(
            *(
                float(np.interp(term, terms, [getattr(row, name) for row in rows]))
                for name in Experience._fields
            )
        )

    @property
    def without_experience(self) -> Self:
        """As a chain sees loans: with its own timing of defaults, and no other early repayment."""
        return self.model_copy(update={"default_timing": 0.5, "interest_lost": 0, "by_term": ()})

    def outlay(self, loans: Loans) -> Floats:
        """What making each loan costs on the day."""
        return loans.advanced + self.processing_cost

    @property
    def monthly_cost_of_capital(self) -> float:
        return a_month(self.cost_of_capital)

    @property
    def monthly_discount(self) -> float:
        return 1 / (1 + self.monthly_cost_of_capital)
