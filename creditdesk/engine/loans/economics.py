"""What lending costs the lender. The defaults are Boyle's (1974) figures for one Boston bank."""

from pydantic import NonNegativeFloat

from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting


class Economics(Record):
    cost_of_capital: Share = setting(
        0.10,
        "Cost of capital",
        "percent",
        "What the money that you lend costs you a year. Later cash is discounted at this rate.",
        ge=0,
        le=1,
    )
    processing_cost: float = setting(
        10, "Cost to set up a loan", "money", "What booking and running one loan costs you.", ge=0, le=1e9
    )
    recovery_share: Share = setting(
        0.37,
        "Recovered after default",
        "percent",
        "The share of the unpaid instalments that you get back after a default.",
        ge=0,
        le=1,
    )
    recovery_cost: float = setting(
        106, "Cost of a recovery", "money", "What pursuing one defaulted loan costs you.", ge=0, le=1e9
    )
    recovery_delay_months: float = setting(
        3.6,
        "Delay to recovery",
        "months",
        "The time from the first missed instalment to the recovery.",
        ge=0,
        le=240,
    )
    collection_costs: tuple[NonNegativeFloat, ...] = setting(
        (2.40, 3.30, 7.50),
        "Collection costs",
        "money",
        "What chasing an account costs for a month when it is 1, 2, 3… months late. The last applies beyond.",
        min_length=1,
        max_length=24,
    )
    run_off: bool = setting(
        True,
        "Follow arrears past the term",
        "",
        "Follow an account that is late when its term ends until it catches up or defaults.",
    )

    @property
    def monthly_discount(self) -> float:
        return 1 / (1 + self.cost_of_capital / 12)
