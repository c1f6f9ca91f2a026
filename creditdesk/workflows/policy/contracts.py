"""Edits to how a product is repaid and secured, which keep the rest of its policy in step."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.policy import Policy, UsualLoan
from creditdesk.engine.decision.rules import Condition
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.description import FieldDescription
from creditdesk.engine.fields.formula import parse, reference_to
from creditdesk.engine.loans.contract import UNITS_A_YEAR, Contract
from creditdesk.engine.loans.terms import LONGEST_TERM
from creditdesk.engine.text import listed
from creditdesk.language import tr
from creditdesk.workflows.policy.fields import ProductFields

COLLATERAL = tr("Collateral value")
_TERM, _UNIT, _FREQUENCY = "loan.term", "loan.term_unit", "loan.frequency"
_TERMS = (_TERM, "limits.min_term", "limits.max_term", "limits.terms")
_NATURAL_UNITS = {
    **dict.fromkeys(("weekly", "two-weekly", "four-weekly"), "weeks"),
    **dict.fromkeys(("monthly", "quarterly"), "months"),
}
_OF_ANY_PRODUCT = {"rate", "term", "amount", "apr"}


def edited(policy: Policy, changes: Mapping[str, Any]) -> Policy:
    """As `Policy.changed`, but a new unit or frequency converts the terms: 24 months become 104 weeks."""
    unit, frequency = changes.get(_UNIT), changes.get(_FREQUENCY, policy.loan.frequency)
    if unit is None and frequency != policy.loan.frequency:
        unit = _NATURAL_UNITS.get(frequency)
    converted = _converted(policy, Contract(term_unit=unit or policy.loan.term_unit, frequency=frequency))
    # A term that was typed in the old unit, and refused, must not be taken in the new one.
    settled = {_UNIT, _FREQUENCY, *(_TERMS if converted.term_unit != policy.term_unit else ())}
    return converted.changed({key: value for key, value in changes.items() if key not in settled})


def _converted(policy: Policy, new: Contract) -> Policy:
    old, limits = policy.contract, policy.limits
    if (old.term_unit, old.frequency) == (new.term_unit, new.frequency):
        return policy

    def nearest(term: int, contract: Contract) -> int:
        return int(contract.nearest_term(old.duration(np.array(float(term)))))

    def count(contract: Contract, term: int) -> float:
        return float(contract.instalments(np.array(float(term))))

    usual = nearest(policy.loan.term, new)
    interest_only = round(old.interest_only * count(new, usual) / count(old, policy.loan.term))
    new = new.changed({"interest_only": min(interest_only, round(count(new, usual)) - 1)})
    scale = UNITS_A_YEAR[new.term_unit] / UNITS_A_YEAR[old.term_unit]
    return policy.changed(
        {
            _UNIT: new.term_unit,
            _FREQUENCY: new.frequency,
            _TERM: usual,
            "loan.interest_only": new.interest_only,
            "limits.min_term": limits.min_term and nearest(limits.min_term, new),
            "limits.max_term": limits.max_term and nearest(limits.max_term, new),
            "limits.terms": sorted({nearest(term, new) for term in limits.terms}),
            "rules": [
                rule.changed({"conditions": [_rescaled(each, scale) for each in rule.conditions]})
                for rule in policy.rules
            ],
        }
    )


def _rescaled(condition: Condition, scale: float) -> Condition:
    power = (condition.field == _TERM) - (condition.divided_by == _TERM)
    if not power or isinstance(condition.value, tuple):
        return condition
    return condition.changed({"value": float(f"{condition.value * scale**power:.6g}")})


def conversion_note(before: Policy, after: Policy) -> str:
    """Empty if the terms were left as they were."""
    if (before.term_unit, before.loan.term) == (after.term_unit, after.loan.term) or (
        (before.term_unit, before.loan.frequency) == (after.term_unit, after.loan.frequency)
    ):
        return ""
    said = [
        tr(
            "The terms were converted: {old} {old_unit} became {new} {new_unit}.",
            old=before.loan.term,
            old_unit=before.term_unit,
            new=after.loan.term,
            new_unit=after.term_unit,
        )
    ]
    if after.loan.term + 90 > LONGEST_TERM and after.term_unit != before.term_unit:
        said.append(tr("No term can be over {most}.", most=LONGEST_TERM))
    formulas = [
        text for text in (*after.formulas.values(), *after.other_formulas) if _TERM in parse(text).loan_terms
    ]
    if formulas and before.term_unit != after.term_unit:
        said.append(tr("Check each formula that reads the term: {formulas}.", formulas=listed(formulas)))
    return " ".join(said)


def as_line(fields: ProductFields, line: CreditLine) -> Policy:
    """A line has no schedule, so the fees, the security and the way of repaying go."""
    monthly = _converted(unsecured(fields), Contract())
    loan = UsualLoan(**monthly.loan.model_dump(include=_OF_ANY_PRODUCT))
    return monthly.changed({"loan": loan, "fees": (), "line": line})


def collateral_fields(fields: ProductFields) -> dict[str, str]:
    """The label of each field that could hold the collateral's value, by its name."""
    return {
        name: field.label
        for name, field in fields.by_name.items()
        if field.past.kind == "number"
        and field.unit in (None, "money")
        and not (field.is_of_the_loan or field.described.meaning)
    }


def secured(fields: ProductFields, name: str | None = None) -> Policy:
    """On the value in that field, or else in a new one."""
    policy = fields.policy
    if name is None and COLLATERAL not in fields.by_name:
        policy = fields.added(
            COLLATERAL, FieldDescription(kind="number", unit="money", group=tr("Collateral"))
        )
    return fields.checked(policy.changed({"security.value": reference_to(name or COLLATERAL)}))


def unsecured(fields: ProductFields) -> Policy:
    """A field that was added only for the collateral goes too."""
    policy = fields.policy.changed({"security": None})
    if fields.policy.security and COLLATERAL in policy.fields:
        with suppress(CreditDeskError):
            return replace(fields, policy=policy).without(COLLATERAL)
    return policy
