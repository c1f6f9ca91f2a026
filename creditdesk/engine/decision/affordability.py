"""Whether the customer can pay from income: a test apart from risk and profit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.fields.description import FormulaText
from creditdesk.engine.fields.formula import Lookup, parse
from creditdesk.engine.loans.schedule import quoted_payments
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr

_ROUNDING = 1e-9


class Affordability(Record):
    income: FormulaText
    commitments: FormulaText = "0"
    living_costs: FormulaText = "0"
    """Each is a month's money."""
    max_share: Share = setting(
        0.45,
        tr("Highest debt-to-income"),
        "percent",
        tr("Existing commitments and the new payment together may take this share of income."),
        gt=0,
        le=1,
    )
    min_left: float = setting(
        0,
        tr("Minimum left each month"),
        "money",
        tr("What must remain after commitments, living costs and the new payment."),
        ge=0,
        le=1e9,
    )
    action: Literal["decline", "refer"] = setting(
        "decline",
        tr("If it is not affordable"),
        "",
        tr("What happens to an application that breaks either limit."),
    )
    if_unknown: Literal["refer", "decline", "pass"] = setting(
        "refer",
        tr("If a figure is blank"),
        "",
        tr("What happens when affordability cannot be worked out, as a figure is blank."),
    )
    includes_own_loans: bool = setting(
        False,
        tr("Commitments already include our own loans"),
        "",
        tr(
            "Otherwise the payments on a customer's running loans with you are added. An officer can say either."
        ),
    )

    @property
    def formulas(self) -> tuple[str, str, str]:
        return self.income, self.commitments, self.living_costs

    def budgets(self, lookup: Lookup, loans: Loans) -> "Budgets":
        """A negative figure, such as a code of −999, is unknown."""
        figures = (parse(text).evaluate(lookup, len(loans)) for text in self.formulas)
        income, commitments, living_costs = (np.where(each < 0, np.nan, each) for each in figures)
        return Budgets(
            self,
            loans,
            income,
            commitments,
            living_costs,
            np.nan_to_num(commitments),
            np.nan_to_num(living_costs),
        )


@dataclass(frozen=True)
class Budgets:
    """Each applicant's month, with the new loan. NaN is unknown."""

    limits: Affordability
    loans: Loans
    income: Floats
    commitments: Floats
    living_costs: Floats
    least_commitments: Floats
    least_living_costs: Floats
    """These two take each blank as nothing."""

    def joined(self, other: "Budgets", rows: Flags) -> "Budgets":
        """With a joint applicant's month added on those rows."""
        figures = ("income", "commitments", "living_costs", "least_commitments", "least_living_costs")
        return replace(
            self, **{name: getattr(self, name) + np.where(rows, getattr(other, name), 0) for name in figures}
        )

    def with_own_loans(self, payments: Floats, are_declared: Floats) -> "Budgets":
        """Counted once. Commitments that are said to include them cannot be less than they are."""
        is_in = np.where(np.isnan(are_declared), self.limits.includes_own_loans, are_declared == 1)

        def counted(commitments: Floats) -> Floats:
            return np.where(is_in, np.maximum(commitments, payments), commitments + payments)

        return replace(
            self, commitments=counted(self.commitments), least_commitments=counted(self.least_commitments)
        )

    @cached_property
    def payment(self) -> Floats:
        """A month's worth of the instalment as it is quoted."""
        loans, contract = self.loans, self.loans.contract
        is_with_balloon = loans.instalments == contract.interest_only + 1
        return loans.a_months_worth(quoted_payments(loans) - np.where(is_with_balloon, loans.balloon, 0))

    @cached_property
    def share_of_income(self) -> Floats:
        """That goes on payments. NaN also with no income, which nothing is affordable on."""
        return (self.commitments + self.payment) / np.where(self.income > 0, self.income, np.nan)

    @cached_property
    def left_each_month(self) -> Floats:
        return self.income - self.commitments - self.living_costs - self.payment

    @cached_property
    def is_unaffordable(self) -> Flags:
        """Even if every blank commitment or cost were nothing."""
        return self.payment > self._room(self.least_commitments, self.least_living_costs)

    @property
    def is_unknown(self) -> Flags:
        return np.isnan(self.left_each_month) & ~self.is_unaffordable

    @property
    def is_overcommitted(self) -> Flags:
        """The commitments take over half of what payments may, so they are the truer reason."""
        return (self.commitments > self.limits.max_share * self.income / 2) & (
            self.commitments > self.payment
        )

    @cached_property
    def largest_amount(self) -> Floats:
        """In whole money, on the same term and rate."""
        loans, room = self.loans, np.maximum(self._room(self.commitments, self.living_costs), 0)
        step = loans.contract.round_to
        if loans.is_plain:
            return np.floor(loans.amount_repaid_by(np.floor(room / step) * step))
        # The interest, the principal and each fee may be rounded up.
        rounding = (
            (1 + len(loans.contract.fees) / 2) * step * loans.instalments / np.maximum(loans.duration, 1)
        )
        return np.floor(loans.amount_repaid_by(room - rounding))

    def _room(self, commitments: Floats, living_costs: Floats) -> Floats:
        """The largest new payment."""
        within_share = self.limits.max_share * self.income - commitments
        return (
            np.minimum(within_share, self.income - commitments - living_costs - self.limits.min_left)
            + _ROUNDING
        )
