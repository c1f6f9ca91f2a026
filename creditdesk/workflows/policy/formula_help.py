"""Help with writing a formula: what it may read, ready-made examples, and its result for a typical applicant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.computed import computed, needed_for, sources
from creditdesk.engine.fields.dates import day_number, day_of
from creditdesk.engine.fields.description import MONEY_UNITS, PERCENT, Meaning
from creditdesk.engine.fields.formula import LOAN_TERMS, parse, reference_to
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.language import tr
from creditdesk.workflows.policy.budget_columns import NEW_FIELDS, BudgetColumns, Part, Source

_RESULT = "loan.result"
"""No field can have this name."""
_SOME_AMOUNT = 5000.0


class Snippet(NamedTuple):
    title: str
    text: str
    unit: str | None = None
    """Of a whole formula's result."""


FUNCTIONS = (
    Snippet(tr("The smaller of two"), "min(, )"),
    Snippet(tr("The larger of two"), "max(, )"),
    Snippet(tr("Count a blank as 0"), "blank_as(, 0)"),
    Snippet(tr("Years since a date"), "years_since()"),
)


class Reading(NamedTuple):
    label: str
    value: float | date
    is_share: bool


@dataclass(frozen=True)
class WorkedExample:
    given: list[Reading]
    result: float
    """NaN if it is unknown."""


@dataclass(frozen=True)
class FormulaHelp:
    columns: Sequence[Characteristic]
    """Those that a formula may read, as the past loans had them."""
    policy: Policy
    """For their labels, units and meanings, and the usual loan."""
    formulas: Mapping[str, str] = field(default_factory=dict)
    """Of those of the columns that are computed."""
    typical_amount: float | None = None
    budget: BudgetColumns | None = None
    """Where income and outgoings are found, if more is known than the fields' meanings."""

    @property
    def fields(self) -> list[Snippet]:
        return [
            Snippet(self.policy.label(item.name), reference_to(item.name))
            for item in self.columns
            if item.kind != "category"
        ]

    @property
    def loan_figures(self) -> list[Snippet]:
        return [Snippet(self.policy.label(name), name) for name in LOAN_TERMS]

    @property
    def examples(self) -> list[Snippet]:
        """Where no field has the meaning that one needs, it holds a name to replace."""
        budget = self.budget or self._budget_by_meaning()
        wanting = [Part.INCOME] if budget.sources.keys() & {Part.DEBTS, Part.HOUSING} else list(NEW_FIELDS)
        budget = replace(budget, sources={**{part: NEW_FIELDS[part] for part in wanting}, **budget.sources})
        income, debts = _bracketed(budget.income), _bracketed(budget.commitments)
        born = [*self._meaning("date of birth"), tr("Date of birth")][0]
        return [
            Snippet(tr("Payment as a share of income"), f"loan.payment / {income}", PERCENT),
            Snippet(tr("Debt ratio"), f"{debts} / {income}", PERCENT),
            Snippet(tr("Age from date of birth"), f"years_since({reference_to(born)})", "years"),
        ]

    def worked(self, text: str, name: str | None = None) -> WorkedExample:
        """`name` is of the field that it would compute. A formula that cannot be used is refused."""
        name = name or _RESULT
        try:
            formula = parse(text)
            needed = needed_for([name], {**self.formulas, name: text})
        except ValueError as fault:
            raise CreditDeskError(str(fault)[:1].upper() + str(fault)[1:]) from None
        known = {item.name: item for item in self.columns}
        for source, kind in sources(needed.values()):
            self._require(source, kind, known)
        typed = {source: np.array([self._typical(item)]) for source, item in known.items()}
        amount, blank = self.typical_amount or self.policy.loan.amount or _SOME_AMOUNT, np.array([np.nan])
        applicant = Applications(np.array([float(amount)]), blank, blank, blank, typed)
        loans = applicant.loans(self.policy)
        lookup = applicant.lookup({**typed, **computed(needed, applicant.lookup(typed, loans), 1)}, loans)
        given = [
            self._reading(source, lookup(source), is_date=source in formula.dates)
            for source in (*formula.loan_terms, *formula.numbers, *formula.dates)
        ]
        return WorkedExample(given, float(lookup(name)[0]))

    def _require(self, name: str, kind: str, known: Mapping[str, Characteristic]) -> None:
        if name not in known:
            labelled = [other for other in known if self.policy.label(other) == name]
            raise CreditDeskError(
                tr("Write “{label}” as {reference}.", label=name, reference=reference_to(labelled[0]))
                if labelled
                else tr(
                    "There is no field '{name}' that a formula may read.{suggestion}",
                    name=name,
                    suggestion=suggestion(name, known),
                )
            )
        if known[name].kind != kind:
            causes = {
                "category": tr("'{name}' is a choice of answers, and a formula needs numbers.", name=name),
                "date": tr("'{name}' is a date, which only years_since can read.", name=name),
                "number": tr("years_since needs a date, and '{name}' is a number.", name=name),
            }
            raise CreditDeskError(causes[known[name].kind])

    def _reading(self, name: str, values: Floats, *, is_date: bool) -> Reading:
        value, is_share = float(values[0]), name == "loan.rate" or self.policy.field(name).unit == PERCENT
        return Reading(self.policy.label(name), day_of(value) if is_date else value, is_share)

    def _typical(self, item: Characteristic) -> float:
        """The median of the past loans, or a round figure for a field that they lack."""
        described = self.policy.field(item.name)
        if item.quantiles:
            return item.quantiles[len(item.quantiles) // 2]
        if item.kind == "date":
            return day_number(date(date.today().year - 35, 1, 1))
        if described.unit in MONEY_UNITS or described.meaning == "income":
            a_month = 3000.0 if described.meaning == "income" else 400.0
            return 12 * a_month if described.unit == "money a year" else a_month
        if described.range:
            return sum(described.range) / 2
        return 0.25 if described.unit == PERCENT else 2.0

    def _meaning(self, meaning: Meaning) -> list[str]:
        return [item.name for item in self.columns if self.policy.field(item.name).meaning == meaning]

    def _budget_by_meaning(self) -> BudgetColumns:
        parts: dict[Part, Meaning] = {
            Part.INCOME: "income",
            Part.DEBTS: "debt payments",
            Part.HOUSING: "housing cost",
        }
        return BudgetColumns(
            {
                part: Source(name, self.policy.field(name).unit or "")
                for part, meaning in parts.items()
                for name in self._meaning(meaning)[:1]
            }
        )


def _bracketed(formula: str) -> str:
    return formula if formula == reference_to(parse(formula).numbers[0]) else f"({formula})"
