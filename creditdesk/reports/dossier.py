"""All that the lender's own papers, the decision sheet and the appraisal form, can say of one decision."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from creditdesk.engine.customers.case import Case, OfferCondition
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import Decisions
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.decision.people import Capacity, Customer, History
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.description import MONEY_UNITS, PERCENT
from creditdesk.reports.document import Formats

DECIDED = {Verdict.APPROVE: "Approved", Verdict.REFER: "Referred", Verdict.DECLINE: "Declined"}
CAPACITIES = {
    Capacity.APPLICANT: "Applicant",
    Capacity.JOINT: "Joint applicant",
    Capacity.GUARANTOR: "Guarantor",
}
"""Papers are not translated."""
_MOST_PLACES = 4


class Answer(NamedTuple):
    label: str
    value: float | date | str | None
    unit: str | None = None

    def in_words(self, currency: str | None, formats: Formats) -> str:
        value, unit = self.value, self.unit or ""
        if value is None or isinstance(value, str):
            return value or "Not given"
        if isinstance(value, date):
            return formats.short_day(value)
        if unit in MONEY_UNITS:
            return formats.money(value, currency, 0 if value == round(value) else 2) + unit.removeprefix(
                "money"
            )
        if unit in (PERCENT, "%"):
            return f"{in_figures(value * 100 if unit == PERCENT else value, formats)}%"
        return f"{in_figures(value, formats)} {unit}".strip()


def day_or_text(text: str) -> date | str:
    try:
        return date.fromisoformat(text)
    except ValueError:
        return text


def in_figures(value: float, formats: Formats) -> str:
    """With as many decimals as it has, within reason."""
    short = round(value, _MOST_PLACES) if abs(value) >= 0.01 else float(f"{value:.3g}")
    return formats.number(short, max(0, -int(Decimal(repr(short)).normalize().as_tuple().exponent)))


@dataclass(frozen=True)
class Person:
    capacity: Capacity
    customer: Customer
    """As their record stands now, if they have one."""
    answers: dict[str, Answer]
    """By the field's name. A guarantor has none."""
    history: History | None
    """The first applicant's covers the joint applicants too."""


class Month(NamedTuple):
    """The budget of all the applicants together. None is unknown."""

    income: float | None
    commitments: float | None
    living_costs: float | None
    payment: float | None


@dataclass(frozen=True)
class Workings:
    """What the log does not keep, worked out again from the entry's own inputs, model and policy."""

    points: dict[str, float]
    """By the field's name. With the base points they make the score."""
    base_points: float
    month: Month | None


@dataclass(frozen=True)
class Dossier:
    logged: Logged
    policy: Policy
    case: Case
    is_superseded: bool
    is_synthetic: bool
    by_judgement: bool
    """How its scorecard was made."""
    people: tuple[Person, ...] = ()
    """The applicants, and then the guarantors. There are none once erased."""
    again: Decisions | None = None
    """The entry, decided again."""
    workings: Workings | None = None
    """None once erased, or if they do not come to the figures that were recorded."""

    @property
    def applicants(self) -> list[Person]:
        return [person for person in self.people if person.capacity is not Capacity.GUARANTOR]

    @property
    def scored(self) -> Person:
        """The applicant whose score decided."""
        return self.applicants[self.logged.entry.figures.scored_applicant or 0]

    @property
    def reference(self) -> str:
        return self.logged.reference or f"no. {self.logged.number}"

    @property
    def decided_on(self) -> date:
        return self.logged.entry.decided_on

    @property
    def is_live(self) -> bool:
        """Whether the case's conditions and state are this decision's."""
        return not self.is_superseded and self.logged.entry.decision is not Verdict.DECLINE

    @property
    def conditions(self) -> list[OfferCondition]:
        return self.case.conditions if self.is_live else []
