"""Whether an unknown detail is worth finding out (Boyle 1974, 17.1)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Floats
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.scoring.contract import Model

_FAR, _DAYS_A_LIFETIME = 1e12, 36_525


@dataclass(frozen=True)
class Question:
    name: str
    could_change: bool
    chance_of_change: float | None
    """None where the past loans do not say how likely each answer is."""
    worth: float | None
    """The expected gain from deciding after the answer rather than before."""


def questions_for(application: Applications, model: Model, policy: Policy) -> list[Question]:
    """One for each unknown detail of one application, the most valuable first.

    Answers are taken to be as likely as among past applicants, whatever else is known of this one.
    """
    verdict = decide(application, model, policy).verdict(0)
    questions = [
        _question(application, characteristic, verdict, model, policy)
        for characteristic in inputs_of(model.inputs, policy).characteristics
        if characteristic.name in application.details and pd.isna(application.details[characteristic.name][0])
    ]
    return sorted(questions, key=lambda question: (not question.could_change, -(question.worth or 0)))


def _question(
    application: Applications, unknown: Characteristic, now: Verdict, model: Model, policy: Policy
) -> Question:
    answers, chances = _answers(unknown, policy, float(application.days()[0]))
    if not len(answers):
        return Question(unknown.name, False, None, None)
    copies = application.take(np.zeros(len(answers), dtype=np.int64))
    decisions = decide(replace(copies, details={**copies.details, unknown.name: answers}), model, policy)
    changes = ~decisions.given(now)
    if not chances.any():
        return Question(unknown.name, bool(changes.any()), None, None)
    lends_instead = decisions.given(Verdict.APPROVE).astype(float) - (now is Verdict.APPROVE)
    worth = float(chances @ (lends_instead * decisions.values.expected_value))
    return Question(
        unknown.name,
        bool(changes.any()),
        float(chances @ changes),
        None if np.isnan(worth) else max(worth, 0),
    )


def _answers(unknown: Characteristic, policy: Policy, today: float) -> tuple[Column, Floats]:
    """Likely answers with their chances, then unlikely ones that might still tip the decision."""
    conditions = [item for rule in policy.rules for item in rule.conditions if unknown.name in item.fields]
    description = policy.field(unknown.name)
    if unknown.kind == "date":  # a past loan's dates say little about how long ago this one is
        answers: Column = np.linspace(today - _DAYS_A_LIFETIME, today, 201).round()
        likely = np.zeros(0)
    elif unknown.kind == "category":
        listed = [text for item in conditions if isinstance(item.value, tuple) for text in item.value]
        if conditions:
            listed.append("\0 another")  # an answer that no rule lists
        answers = np.array([*unknown.categories, *description.choices, *listed], dtype=object)
        likely = np.array(unknown.shares)
    else:
        low, high = description.range or (-np.inf, np.inf)
        if unknown.lowest is None or unknown.highest is None:
            extremes = description.range or (0, _FAR)
        else:
            extremes = unknown.lowest, unknown.highest
        usual = [value for value in unknown.quantiles if low <= value <= high]
        thresholds = [item.value for item in conditions if isinstance(item.value, float)]
        answers = np.clip([*usual, *np.linspace(extremes[0], extremes[1], 25), *thresholds], low, high)
        likely = np.ones(len(usual))
    return answers, np.pad(likely / (likely.sum() or 1), (0, len(answers) - len(likely)))
