"""A synthetic product that tests affordability and sets a condition, and people who apply for it."""

from dataclasses import replace

import pytest

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.people import Capacity, Customer, Party
from creditdesk.workflows import products
from creditdesk.workflows.applications.advice import advise


@pytest.fixture
def careful(workspace, product):
    changes = {
        "affordability": {
            "income": "[Monthly income]",
            "commitments": "[Monthly payments]",
            "living_costs": "600",
        },
        "fields": {"Monthly income": {"unit": "money a month"}},
        "offer": {"valid_days": 14, "conditions": ["Three payslips"]},
    }
    products.activate(workspace, product, product.policy.changed(changes), "")
    return products.active(workspace, product.id)


@pytest.fixture
def couple(careful, applications):
    """Two applicants, who earn 5,000 and 4,000, and a guarantor. The policy approves them."""
    terms, budget = (
        {"amount": 3000.0, "term": 24.0, "rate": 0.135},
        {"Monthly income": 5000.0, "Monthly payments": 300.0},
    )
    asked = (replace(each, **terms, details=each.details | budget) for each in applications)
    sound = (each for each in asked if advise(each, careful.model, careful.policy).verdict is Verdict.APPROVE)
    first, second = next(sound), next(sound)
    return replace(
        first,
        name="Zoë Synthetic",
        born="1980-02-29",
        address="1 First Street\nTown",
        parties=(
            Party(Capacity.GUARANTOR, Customer(name="Gus Guarantor")),
            Party(
                Capacity.JOINT,
                Customer(name="Jo Joint", address="2 Second Street"),
                second.details | {"Monthly income": 4000.0, "Monthly payments": 200.0},
            ),
        ),
    )
