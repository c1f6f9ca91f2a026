"""Applications as the columns that the decision path takes."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from creditdesk.engine.arrays import Column, Floats
from creditdesk.engine.decision.applications import (
    LOAN_FIELDS,
    Applications,
    CustomerHistories,
    JointApplicants,
    of_joint,
)
from creditdesk.engine.decision.checks import ARREARS
from creditdesk.engine.decision.entries import Application, Value
from creditdesk.engine.decision.people import Capacity, History
from creditdesk.engine.errors import DETAIL, Problem
from creditdesk.engine.fields.dates import day_number
from creditdesk.engine.fields.schema import Schema
from creditdesk.language import tr
from creditdesk.workflows.importing.intake import detail_names


def as_batch(
    applications: Sequence[Application], inputs: Schema, term_unit: str = "months"
) -> tuple[Applications, list[Problem]]:
    """Text that stands where a number belongs is a problem, never a blank."""
    problems: list[Problem] = []

    def numbers(key: str, values: Sequence[Value]) -> Floats:
        problems.extend(
            Problem(row, key, tr("'{value}' is not a number", value=value))
            for row, value in enumerate(values)
            if isinstance(value, str)
        )
        return np.array([None if isinstance(value, str) else value for value in values], dtype=float)

    def days(key: str, values: Sequence[Value]) -> Floats:
        read = np.full(len(values), np.nan)
        for row, value in enumerate(values):
            try:
                read[row] = np.nan if value is None else day_number(date.fromisoformat(str(value)))
            except ValueError:
                problems.append(Problem(row, key, tr("'{value}' is not a date", value=value)))
        return read

    def detail(name: str, answers: Sequence[dict[str, Value]], key: str) -> Column:
        values = [each.get(name) for each in answers]
        if kinds.get(name) == "number":
            return numbers(key, values)
        if kinds.get(name) == "date":
            return days(key, values)
        return np.array([*map(as_category, values)], dtype=object)

    def joint_applicants(number: int) -> JointApplicants:
        present = [len(item.joint) >= number for item in applications]
        answers = [
            item.joint[number - 1].details if len(item.joint) >= number else {} for item in applications
        ]
        return JointApplicants(
            np.array(present),
            {name: detail(name, answers, of_joint(number, DETAIL + name)) for name in names},
        )

    kinds = {item.name: item.kind for item in (*inputs.characteristics, *inputs.optional)}
    names = (*detail_names(inputs), *(item.name for item in inputs.optional))
    if any(ARREARS in application.details for application in applications):
        names = (*names, ARREARS)
    own = [item.details for item in applications]
    most_joint = max((len(item.joint) for item in applications if item.parties), default=0)
    batch = Applications(
        **{field: numbers(field, [getattr(item, field) for item in applications]) for field in LOAN_FIELDS},
        details={name: detail(name, own, DETAIL + name) for name in names},
        applied_on=days("applied_on", [item.applied_on for item in applications]),
        start=days("start", [item.start for item in applications]),
        first_due=days("first_due", [item.first_due for item in applications]),
        histories=histories_of(applications),
        joint=tuple(joint_applicants(number + 1) for number in range(most_joint)),
    )
    return batch, problems + batch.impossible_values(term_unit)


def histories_of(applications: Sequence[Application]) -> CustomerHistories | None:
    if not any(item.history or item.parties for item in applications):
        return None
    known = [item.history or History() for item in applications]
    guarantors = (
        [party.history for party in item.parties if party.capacity is Capacity.GUARANTOR and party.history]
        for item in applications
    )
    return CustomerHistories(
        repaid=np.array([each.repaid for each in known], dtype=float),
        payments=np.array([each.payments for each in known], dtype=float),
        are_declared=np.array([item.includes_own_loans for item in applications], dtype=float),
        in_arrears=np.array([each.in_arrears for each in known]),
        has_defaulted=np.array([each.has_defaulted for each in known]),
        has_doubtful_guarantor=np.array([any(each.is_adverse for each in theirs) for theirs in guarantors]),
    )


def as_category(value: Value) -> str | None:
    return f"{value:.15g}" if isinstance(value, float | int) else value
