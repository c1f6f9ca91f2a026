"""Edits to a draft policy that must be checked against its model, and the versions before it."""

from dataclasses import dataclass
from pathlib import Path

from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.needs import unknown_figures
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.rules import Rule
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import Model
from creditdesk.files.documents import read_policy
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products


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
    if new and (unknown := unknown_figures(model, new)):
        raise CreditDeskError(
            tr("This product's model gives no “{figure}” for a rule to read.", figure=unknown[0])
        )
    rules = [new if rule == old else rule for rule in draft.rules]
    if old is None:
        rules.append(new)
    return _checked(draft.changed({"rules": [rule for rule in rules if rule]}), model)


def _checked(policy: Policy, model: Model) -> Policy:
    inputs_of(model.inputs, policy)  # refuses a protected column
    return policy
