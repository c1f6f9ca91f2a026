"""The lender's own fields of an application, as the form, the template and an import all ask for them."""

import math
from dataclasses import dataclass

from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.computed import needed_for, sources
from creditdesk.engine.fields.description import PERCENT, Kind
from creditdesk.engine.fields.schema import Characteristic, Role, Schema
from creditdesk.engine.fields.units import unit_of
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr

BUDGET, DETAILS, BEHAVIOUR = tr("Budget"), tr("Details"), tr("Past behaviour, if known")


@dataclass(frozen=True)
class FormField:
    name: str
    label: str
    kind: Kind
    unit: str | None
    group: str
    choices: tuple[str, ...]
    allowed: tuple[float, float] | None
    seen: tuple[float, float] | None
    """The range of the past loans."""
    bands: dict[str, float | None]
    """Labels such as "10+" that may stand for a number."""
    is_required: bool
    formula: str | None
    """If it has one, it is not typed."""
    refuses_percent_sign: bool

    @property
    def is_share(self) -> bool:
        """Held as 0.45, and shown as 45%."""
        return self.unit == PERCENT

    def unit_in_words(self, money: str) -> str:
        """`money` is the currency's sign."""
        return {
            PERCENT: "%",
            "money": money,
            "money a month": tr("{money} a month", money=money),
            "money a year": tr("{money} a year", money=money),
            "years": tr("years"),
            "months": tr("months"),
            "weeks": tr("weeks"),
            "days": tr("days"),
        }.get(self.unit or "", self.unit or "")


def form_fields(inputs: Schema, policy: Policy) -> list[FormField]:
    """Group by group, without the amount and term. A group stands where its first placed field does."""
    budget = read_by_affordability(inputs, policy)
    collateral = dict(sources([policy.security.value] if policy.security else []))
    fields = [
        _described(item, BUDGET if item.name in budget else DETAILS, inputs, policy)
        for item in inputs.characteristics
        if inputs.roles.get(item.name) not in (Role.AMOUNT, Role.TERM)
    ]
    fields += [_described(item, BEHAVIOUR, inputs, policy) for item in inputs.optional]
    leading = {BUDGET, *(field.group for field in fields if field.name in collateral)} - {DETAILS}
    places: dict[str, tuple[float, bool, int]] = {}
    for field in fields:
        position = policy.field(field.name).position
        place = math.inf if position is None else position
        places.setdefault(field.group, (place, field.group not in leading, len(places)))
    return sorted(fields, key=lambda field: places[field.group])


def typed_fields(inputs: Schema, policy: Policy) -> list[FormField]:
    return [field for field in form_fields(inputs, policy) if not field.formula]


def fields_of_joint(inputs: Schema, policy: Policy) -> list[FormField]:
    """What a joint applicant answers for themselves. The collateral is the loan's."""
    return [field for field in typed_fields(inputs, policy) if field.name not in policy.collateral_fields]


def asked_of(model: Model, policy: Policy) -> dict[str, FormField]:
    return {field.name: field for field in form_fields(inputs_asked(model, policy), policy)}


def read_by_affordability(inputs: Schema, policy: Policy) -> set[str]:
    """Directly, or through a computed field."""
    read = dict(sources(policy.affordability.formulas if policy.affordability else ()))
    return {*read, *dict(sources(needed_for(read, inputs.formulas).values()))}


def _described(item: Characteristic, usual_group: str, inputs: Schema, policy: Policy) -> FormField:
    description = policy.field(item.name)
    unit = unit_of(item, description)
    return FormField(
        name=item.name,
        label=policy.label(item.name),
        kind=item.kind,
        unit=unit,
        group=description.group or usual_group,
        choices=tuple(dict.fromkeys((*description.choices, *sorted(item.categories, key=str.casefold)))),
        allowed=description.range,
        seen=None if item.lowest is None or item.highest is None else (item.lowest, item.highest),
        bands=item.bands,
        is_required=description.required,
        formula=inputs.formulas.get(item.name),
        refuses_percent_sign=item.is_in_units and unit not in (PERCENT, "%"),
    )
