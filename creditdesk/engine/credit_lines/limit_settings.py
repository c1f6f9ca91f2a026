"""What the lender assumes when setting limits."""

from typing import Self

from pydantic import model_validator

from creditdesk.engine.arrays import Floats
from creditdesk.engine.credit_lines.line import staying_a_month
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.loans.payments import a_month
from creditdesk.engine.loans.terms import AMOUNT
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr


class LimitSettings(Record):
    tolerated_risk: Share = setting(
        0.05,
        tr("Tolerated risk"),
        "percent",
        tr("The highest probability of default that you accept."),
        gt=0,
        lt=1,
    )
    missed_to_default: int = setting(
        3,
        tr("Default after missing"),
        "months",
        tr("An account defaults at this many months late, or this many in a row with no payment."),
        ge=1,
        le=6,
    )
    horizon_months: int | None = setting(
        None,
        tr("Valuation period"),
        "months",
        tr("How far ahead earnings count. Leave it empty for no end."),
        ge=1,
        le=600,
    )
    highest_limit: float | None = setting(
        None,
        tr("Highest limit"),
        "money",
        tr("Leave it empty to follow the limits in your accounts."),
        ge=AMOUNT.lowest,
        le=AMOUNT.highest,
    )
    rate: Share = setting(
        0.2, tr("Interest rate"), "percent", tr("A year, on the balance left unpaid."), ge=0, le=2
    )
    spending_margin: Share = setting(
        0.01, tr("Earned on spending"), "percent", tr("Your fee or margin on what is spent."), ge=0, le=1
    )
    cost_of_capital: Share = setting(
        0.1,
        tr("Cost of capital"),
        "percent",
        tr("What the money that you lend costs you a year."),
        ge=0,
        le=1,
    )
    recovery_share: Share = setting(
        0.37,
        tr("Recovered after default"),
        "percent",
        tr("The share of a defaulted balance that you get back."),
        ge=0,
        le=1,
    )
    attrition: Share = setting(
        0.15,
        tr("Accounts closed a year"),
        "percent",
        tr("The share of customers who leave each year."),
        ge=0,
        lt=1,
    )
    risk_growth: Share = setting(
        0.15,
        tr("More risk if the limit doubles"),
        "percent",
        tr(
            "How much the odds of missing a payment rise with twice the limit that such accounts usually have."
        ),
        ge=0,
        le=5,
    )

    @model_validator(mode="after")
    def _the_future_fades(self) -> Self:
        if self.horizon_months is None and self.discount > 1 - 1e-6:
            raise ValueError(tr("with no cost_of_capital and nobody leaving, horizon_months is needed."))
        return self

    @classmethod
    def of(cls, policy: Policy) -> Self:
        costs, line = policy.economics, policy.line
        values = costs.model_dump(include={"cost_of_capital", "recovery_share"})
        if line:  # an instalment loan's rate says nothing of a card's
            values |= {"rate": policy.loan.rate} | line.model_dump(include={"attrition", "risk_growth"})
            if not (line.attrition or costs.cost_of_capital):
                values["horizon_months"] = line.horizon_months
        return cls.checked(values)

    @property
    def discount(self) -> float:
        """A month's, for the cost of capital and the chance that the customer is still there."""
        return float(staying_a_month(self.attrition) / (1 + a_month(self.cost_of_capital)))

    def earned(self, owed: Floats, unpaid: Floats, spent: Floats) -> Floats:
        """In a month, before any loss."""
        return a_month(unpaid * self.rate - owed * self.cost_of_capital) + spent * self.spending_margin
