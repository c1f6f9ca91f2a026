"""Every version of a product's policy that was active."""

from dataclasses import dataclass

from creditdesk.engine.decision.policy import Policy
from creditdesk.store.catalogue import Activation
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.products import Product


@dataclass(frozen=True)
class PolicyVersion:
    activation: Activation
    policy: Policy
    before: Policy | None
    """The version that it replaced, if any."""


def policy_history(workspace: Workspace, product: Product) -> list[PolicyVersion]:
    """The latest first."""
    versions = products.versions(workspace, product)
    by_number = {activation.version: policy for activation, policy in versions}
    return [
        PolicyVersion(activation, policy, by_number.get(activation.version - 1))
        for activation, policy in reversed(versions)
    ]
