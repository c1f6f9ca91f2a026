"""Which columns give an applicant's income and outgoings, and the affordability test that follows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.description import PERCENT, Meaning
from creditdesk.engine.fields.formula import parse, reference_to
from creditdesk.engine.fields.protected import protected_ground
from creditdesk.engine.fields.schema import Characteristic, Role
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.text import words
from creditdesk.language import tr
from creditdesk.workflows.policy import common_fields
from creditdesk.workflows.policy.past_columns import median_of, past_columns

MONTHLY, YEARLY, WEEKLY, THOUSANDS = "money a month", "money a year", "money a week", "thousands a year"
MONEY_UNITS = {
    MONTHLY: tr("money a month"),
    YEARLY: tr("money a year"),
    WEEKLY: tr("money a week"),
    THOUSANDS: tr("thousands a year"),
}
SHARE_UNITS = {"%": tr("% of income"), PERCENT: tr("a fraction of income")}
_TO_MONTHS = {YEARLY: " / 12", WEEKLY: " * 52 / 12", THOUSANDS: " * 1000 / 12", "%": " / 100"}
_PERIOD_WORDS = {
    MONTHLY: {"month", "monthly", "mth", "mthly", "mo", "pm", "pcm", "monthlyincome"},
    YEARLY: {"year", "yearly", "annual", "annum", "ann", "yr", "pa", "annualincome", "annualinc"},
    WEEKLY: {"week", "weekly", "wk", "pw"},
}
_LEAST_PAYMENT_SHARE = 0.03
"""A usual instalment takes more of a month's income than this, and less of a year's."""


class Part(Enum):
    INCOME = tr("Income")
    OTHER_INCOME = tr("Other income")
    DEBTS = tr("Debt payments")
    HOUSING = tr("Rent or mortgage")


_MEANINGS: dict[Part, Meaning] = {
    Part.INCOME: "income",
    Part.OTHER_INCOME: "income",
    Part.DEBTS: "debt payments",
    Part.HOUSING: "housing cost",
}
_KNOWN_AS = (
    (Part.INCOME, common_fields.INCOME),
    (Part.OTHER_INCOME, common_fields.OTHER_INCOME),
    (Part.DEBTS, common_fields.DEBT_PAYMENTS),
    (Part.DEBTS, common_fields.DEBT_RATIO),
    (Part.HOUSING, common_fields.HOUSING_COST),
)


@dataclass(frozen=True)
class Source:
    column: str
    unit: str

    @property
    def a_month(self) -> str:
        """A formula: of money, or of a share of income."""
        return reference_to(self.column) + _TO_MONTHS.get(self.unit, "")


NEW_FIELDS = {
    Part.INCOME: Source("Monthly income", MONTHLY),
    Part.DEBTS: Source("Monthly debt payments", MONTHLY),
    Part.HOUSING: Source("Monthly rent or mortgage", MONTHLY),
}
"""For a lender whose past loans have none."""


@dataclass(frozen=True)
class BudgetColumns:
    sources: Mapping[Part, Source]
    debts_include_housing: bool = False

    def with_source(self, part: Part, source: Source | None) -> "BudgetColumns":
        """A column serves as one part only."""
        others = {
            other: each
            for other, each in self.sources.items()
            if other is not part and not (source and each.column == source.column)
        }
        return replace(self, sources=others | {part: source} if source else others)

    @property
    def income(self) -> str:
        main, other = self.sources[Part.INCOME], self.sources.get(Part.OTHER_INCOME)
        return f"{main.a_month} + blank_as({other.a_month}, 0)" if other else main.a_month

    def outgoing(self, part: Part) -> str:
        source = self.sources[part]
        return f"{source.a_month} * ({self.income})" if source.unit in SHARE_UNITS else source.a_month

    @property
    def commitments(self) -> str:
        parts = [self.outgoing(part) for part in (Part.DEBTS, Part.HOUSING) if part in self.sources]
        if len(parts) == 2 and self.debts_include_housing:
            return f"max({', '.join(parts)})"
        return " + ".join(parts) or "0"

    def applied_to(self, policy: Policy) -> Policy:
        """Any limits that it has already are kept. With no income there is no test."""
        if Part.INCOME not in self.sources:
            return policy.changed({"affordability": None})
        for part, source in self.sources.items():
            meaning = None if source.unit in SHARE_UNITS else _MEANINGS[part]
            if not policy.field(source.column).formula:
                policy = policy.with_field(source.column, unit=source.unit, meaning=meaning, kind="number")
        return policy.changed(
            {"affordability.income": self.income, "affordability.commitments": self.commitments}
        )

    def in_words(self) -> Iterator[str]:
        """What was assumed."""
        units = MONEY_UNITS | SHARE_UNITS
        for part, source in self.sources.items() if Part.INCOME in self.sources else ():
            yield tr(
                "{part}: taken from '{column}', as {unit}.",
                part=part.value,
                column=source.column,
                unit=units[source.unit],
            )
        if Part.INCOME in self.sources and {Part.DEBTS, Part.HOUSING} <= self.sources.keys():
            yield (
                tr("The debt payments are taken to include the housing cost, so it is not counted twice.")
                if self.debts_include_housing
                else tr("The housing cost is added to the debt payments.")
            )


def candidates(policy: Policy, model: Model, book: LoanBook | None) -> list[str]:
    """The numbers that a budget could read. An ignored column counts if its name is that of a part."""
    past, roles = past_columns(model, book), model.inputs.roles
    named = [known for _, known in _KNOWN_AS]
    found = [
        *(
            name
            for name, item in past.items()
            if item.kind == "number" and roles.get(name) not in (Role.AMOUNT, Role.TERM)
        ),
        *(name for name, field in policy.fields.items() if field.meaning in _MEANINGS.values()),
        *(
            name
            for name in model.inputs.columns_with(Role.CHARACTERISTIC, Role.IGNORED)
            if name not in past and common_fields.common_field(name) in named
        ),
    ]
    return [name for name in dict.fromkeys(found) if not protected_ground(name, ())]


def find_budget_columns(policy: Policy, model: Model, book: LoanBook | None) -> BudgetColumns:
    """By the meanings that the policy gives, and else by names; their units by names, and else by values."""
    past, names = past_columns(model, book), candidates(policy, model, book)
    columns: dict[Part, str] = {}
    for part, meaning in _MEANINGS.items():
        meant = [
            name for name in names if policy.field(name).meaning == meaning and name not in columns.values()
        ]
        if meant:
            columns[part] = min(
                meant, key=lambda name: common_fields.common_field(name) is common_fields.OTHER_INCOME
            )
    for part, known in _KNOWN_AS:
        for name in names:
            is_free = name not in columns.values() and not policy.field(name).meaning
            if is_free and common_fields.common_field(name) is known and _could_be(known, past.get(name)):
                columns.setdefault(part, name)
    if Part.INCOME not in columns:
        columns.pop(Part.OTHER_INCOME, None)
    elif {"total", "household", "combined"} & set(words(columns[Part.INCOME])):
        columns.pop(Part.OTHER_INCOME, None)  # it is in the total already
    sources = {part: Source(name, unit_of(part, name, policy, model, book)) for part, name in columns.items()}
    if Part.OTHER_INCOME in sources and not _stated_unit(columns[Part.OTHER_INCOME], policy):
        sources[Part.OTHER_INCOME] = Source(columns[Part.OTHER_INCOME], sources[Part.INCOME].unit)
    found = BudgetColumns(sources)
    return replace(found, debts_include_housing=_debts_include_housing(found, book))


def unit_of(part: Part, column: str, policy: Policy, model: Model, book: LoanBook | None) -> str:
    item = past_columns(model, book).get(column)
    stated, median = _stated_unit(column, policy), median_of(item)
    if item and item.unit in MONEY_UNITS:
        return str(item.unit)
    if part is Part.DEBTS and common_fields.common_field(column) is common_fields.DEBT_RATIO:
        return stated if stated in SHARE_UNITS else share_unit(item)
    if part is not Part.INCOME:
        return stated or MONTHLY
    payment = _usual_payment(policy, model, book)
    if not (median and payment):
        return stated or YEARLY  # the cautious reading
    if median < min(payment, 1000) and stated in (None, YEARLY) and policy.field(column).unit is None:
        return THOUSANDS
    return stated or (MONTHLY if payment / median > _LEAST_PAYMENT_SHARE else YEARLY)


def settled_by_the_file(model: Model) -> set[str]:
    """The columns whose heading or cells gave their unit. The form follows that, so the budget must too."""
    return {
        name for name, item in past_columns(model, None).items() if item.unit in MONEY_UNITS | SHARE_UNITS
    }


def named_meaning(column: str) -> dict[str, str | None]:
    """A sum of money's meaning and unit, as far as its name tells."""
    common = common_fields.common_field(column)
    part = next((part for part, known in _KNOWN_AS if known is common and known.unit == "money"), None)
    return {"meaning": _MEANINGS[part], "unit": _stated_unit(column, Policy())} if part else {}


def share_unit(item: Characteristic | None) -> str:
    """Whether 45% is held as 45 or as 0.45."""
    if item and item.unit in SHARE_UNITS:
        return str(item.unit)
    return PERCENT if item and item.quantiles and item.quantiles[len(item.quantiles) * 3 // 4] <= 1.5 else "%"


def _stated_unit(column: str, policy: Policy) -> str | None:
    if (unit := policy.field(column).unit) in MONEY_UNITS | SHARE_UNITS:
        return unit
    return next((unit for unit, said in _PERIOD_WORDS.items() if said & set(words(column))), None)


def _could_be(known: common_fields.CommonField, item: Characteristic | None) -> bool:
    """Not a category, nor a flag or a code for a band."""
    if item is None:
        return True
    return item.kind == "number" and (known is common_fields.DEBT_RATIO or (item.highest or 0) > 12)


def _usual_payment(policy: Policy, model: Model, book: LoanBook | None) -> float | None:
    if book:
        payments = book.loans(policy).payment
        return None if np.isnan(payments).all() else float(np.nanmedian(payments))
    amount = median_of(past_columns(model, None).get(model.inputs.column_with(Role.AMOUNT) or ""))
    return amount and amount / (model.inputs.typical_term or policy.loan.term)


def _debts_include_housing(found: BudgetColumns, book: LoanBook | None) -> bool:
    """Debts apart from housing would often be the smaller."""
    details = book.applications.details if book else {}
    is_on_file = all(source.column in details for source in found.sources.values())
    if not book or not is_on_file or not {Part.INCOME, Part.DEBTS, Part.HOUSING} <= found.sources.keys():
        return False
    debts, housing = (
        parse(found.outgoing(part)).evaluate(details.__getitem__, len(book))
        for part in (Part.DEBTS, Part.HOUSING)
    )
    rows = (housing > 0) & (debts >= 0)
    return bool(rows.any() and (debts[rows] >= 0.95 * housing[rows]).mean() > 0.98)
