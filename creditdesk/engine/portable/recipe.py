"""All that another program must do to score as CreditDesk does."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.portable.categories import Spelling
from creditdesk.engine.portable.expressions import (
    Case,
    Expression,
    Input,
    Intermediate,
    TableValue,
    any_of,
    call,
    first_of,
    named_in,
)
from creditdesk.engine.portable.fields import Fields
from creditdesk.engine.portable.parts import ScoredPart, bureau_part, part_for
from creditdesk.engine.portable.risk import risk_of
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.scorecard.model import Scorecard
from creditdesk.engine.scoring.segments import BLANK_SEGMENT, Segmented
from creditdesk.language import tr


@dataclass(frozen=True)
class Recipe:
    model: Model
    policy: Policy
    """For its labels and wording."""
    inputs: list[Input]
    parts: list[ScoredPart]
    score: Intermediate
    risk: Expression
    """The probability of default, where there is a score. None if the model knows none."""
    faults: dict[Input, Intermediate]
    """Each is 1 where the value is impossible, and there must be no score."""
    notes: list[str]

    def refuse_segments(self, kind: str) -> None:
        if isinstance(self.model, Segmented):
            raise CreditDeskError(
                tr(
                    "This model has a scorecard for each '{column}', and {kind} holds only one. Export it as SQL.",
                    column=self.model.column,
                    kind=kind,
                )
            )


def recipe_for(model: Model, policy: Policy | None, unit: Callable[[str], str]) -> Recipe:
    """`unit` says in words what a column of numbers is in."""
    fields = Fields(model, policy, unit)
    parts: list[ScoredPart] = []

    def total(card: Model, correction: float = 0) -> Expression:
        if isinstance(card, BureauScore):
            parts.append(bureau_part(card, fields))
            return parts[-1].points
        if not isinstance(card, Scorecard):
            raise _not_a_table(model)
        own = [part_for(table, model, fields) for table in card.tables]
        parts.extend(own)
        base = TableValue(card.base_points + correction, "base_points")
        return call("+", base, *(part.points for part in own)) if own else base

    score = Intermediate(
        "Score", _by_segment(model, fields, total) if isinstance(model, Segmented) else total(model)
    )
    risk = risk_of(model, score, parts)
    inputs = [each for each in named_in(score) if isinstance(each, Input)]
    faults = {
        column: Intermediate(
            f"{column.name} is impossible",
            first_of([(call("blank", column), int(column in fields.required)), (impossible, 1)], 0),
        )
        for column in inputs
        if (impossible := any_of(fields.faults(column)))
    }
    return Recipe(model, policy or Policy(), inputs, parts, score, risk, faults, fields.notes)


def _by_segment(
    model: Segmented[Any, Any], fields: Fields, total: Callable[[Model, float], Expression]
) -> Expression:
    others, column = total(model.others, model.correction), model.column
    kind = model.inputs.characteristics[model.inputs.names.index(column)].kind
    if kind == "number" and model.inputs.roles.get(column) not in (Role.AMOUNT, Role.TERM):
        raise CreditDeskError(
            tr(
                "This model has a scorecard for each '{column}', which is a number. "
                "Only segments by a category, the amount or the term can be exported.",
                column=column,
            )
        )
    value, spelling = fields.read(column, kind), Spelling(model.segments)
    if kind == "category":
        value = spelling.of(value, column)

    def holds(name: str) -> Expression:
        if kind == "category":
            return call("in", value, *spelling.keys(name), *([""] if name == BLANK_SEGMENT else []))
        return call("=", value, float(name))

    scores = {name: total(part, model.correction) for name, part in model.segments.items()}
    cases: list[Case] = (
        [(call("blank", value), scores.pop(BLANK_SEGMENT, others))] if kind == "number" else []
    )
    return first_of([*cases, *((holds(name), score) for name, score in scores.items())], others)


def _not_a_table(model: Model) -> CreditDeskError:
    if not model.has_score:
        return CreditDeskError(tr("This model decides by rules alone, so it has no scorecard to export."))
    return CreditDeskError(
        tr(
            "Only a table of points can be exported, and this model's method is '{method}'. "
            "Build it with the method 'scorecard'.",
            method=model.method,
        )
    )
