"""Edits to a draft policy that must be checked against its model, and the versions before it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.rules import Rule
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.scoring.contract import Model
from creditdesk.files.documents import read_policy
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products

_FROM_1974 = (
    "cost_of_capital",
    "processing_cost",
    "default_timing",
    "recovery_share",
    "recovery_cost",
    "collection_costs",
)


@dataclass(frozen=True)
class ImportedPolicy:
    policy: Policy
    has_its_model: bool
    """If not, it was given the draft's model."""


def import_policy(workspace: Workspace, draft: Policy, path: Path) -> ImportedPolicy:
    """The product keeps its name, and its model unless the file names one that is in this workspace."""
    policy = read_policy(path)
    has_its_model = products.has_model(workspace, policy.model)
    policy = policy.changed({"name": draft.name, "model": policy.model if has_its_model else draft.model})
    return ImportedPolicy(_checked(policy, products.model(workspace, policy.model)), has_its_model)


def with_rule(draft: Policy, model: Model, old: Rule | None, new: Rule | None) -> Policy:
    """`new` takes the place of `old`. With no `old` it is added, and with no `new`, `old` is removed."""
    rules = [new if rule == old else rule for rule in draft.rules]
    if old is None:
        rules.append(new)
    return _checked(draft.changed({"rules": [rule for rule in rules if rule]}), model)


@dataclass(frozen=True)
class Wording:
    name: str
    label: str
    reason: str


def wordings(draft: Policy, model: Model) -> list[Wording]:
    """What officers and customers read for each answer that an application is asked for."""
    return [
        Wording(name, draft.label(name), draft.wording.get(name) or draft.label(name))
        for name in inputs_of(model.inputs, draft).names
    ]


def reworded(draft: Policy, kind: Literal["labels", "wording"], name: str, text: str) -> Policy:
    """An empty text returns to the column's own name."""
    texts = {**getattr(draft, kind), name: text.strip()}
    return draft.changed({kind: {key: value for key, value in texts.items() if value}})


def reference_notice(policy: Policy) -> str:
    fields = Economics.model_fields
    unset = [
        str(fields[name].title).lower()
        for name in _FROM_1974
        if getattr(policy.economics, name) == fields[name].default
    ]
    return (
        tr("Still at reference figures from 1974, not your own: {unset}.", unset=", ".join(unset))
        if unset
        else ""
    )


def _checked(policy: Policy, model: Model) -> Policy:
    inputs_of(model.inputs, policy)  # refuses a protected column
    return policy
