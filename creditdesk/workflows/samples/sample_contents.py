"""What the sample workspace holds. All of it is synthetic."""

from datetime import date

import numpy as np

from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.scoring.registry import DEFAULT_METHOD
from creditdesk.files.tables import Table
from creditdesk.store import accounts, holders
from creditdesk.store.workspace import Workspace, set_fact
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk
from creditdesk.workflows.delinquency import studies
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.policy import loan_books
from creditdesk.workflows.policy.field_proposals import with_descriptions, with_wording
from creditdesk.workflows.policy.safeguards import with_affordability, with_risk_referral, with_safeguards
from creditdesk.workflows.samples.sample_cases import add_cases
from creditdesk.workflows.samples.sample_past import add_past, with_sex
from creditdesk.workflows.samples.synthetic import BAD, GOOD, KNOWN_AFTERWARDS, synthetic_loans
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts
from creditdesk.workflows.samples.synthetic_book import CURRENT, LATE, study_of, synthetic_book

_CUSTOMERS, _WITH_HISTORY, _WAITING, _ACCOUNTS = 7000, 5000, 24, 2000

_COLUMNS = {
    Role.ID: ["Reference"],
    Role.CUSTOMER: ["Customer number"],
    Role.AMOUNT: ["Amount"],
    Role.TERM: ["Term"],
    Role.RATE: ["Rate"],
    Role.START_DATE: ["Start date"],
    Role.LAST_PAYMENT_DATE: ["Last payment date"],
    Role.OUTCOME: ["Outcome"],
    Role.CASH_RECEIVED: ["Cash received"],
    Role.RECOVERED: ["Recoveries"],
}
_COSTS = {
    "economics.cost_of_capital": 0.09,
    "economics.processing_cost": 12,
    "economics.recovery_cost": 150,
    "economics.recovery_delay_months": 12,
    "economics.collection_costs": (5, 12, 25),
}
_CARD_SETTINGS = {"loan.rate": 0.2, "economics.default_timing": 0.45, "economics.recovery_share": 0.3}
_SETTINGS = {
    "decision.approve_above": 15,
    "decision.max_default_probability": 0.2,
    "limits": {"min_amount": 500, "max_amount": 25_000, "min_term": 6, "max_term": 60, "max_rate": 0.24},
    "rules": [
        {
            "name": "Payment above 20% of income",
            "action": "refer",
            "wording": "Income too low for the payment requested",
            "conditions": [
                {"field": "loan.payment", "divided_by": "Monthly income", "comparison": ">", "value": 0.2}
            ],
        },
        {
            "name": "Under 18",
            "action": "decline",
            "wording": "Too young to enter into a contract",
            "if_unknown": "pass",
            "conditions": [{"field": "Age", "comparison": "<", "value": 18}],
        },
    ],
}
_FIELDS = {
    "Monthly payments": {"label": "Payments, housing included"},
    "Payments as % of income": {
        "label": "Payments, share of income",
        "unit": "%",
        "formula": "100 * [Monthly payments] / ([Monthly income] + blank_as([Other monthly income], 0))",
    },
}


def fill(workspace: Workspace) -> None:
    with workspace.writing() as db:
        set_fact(db, "synthetic", "yes")
    lent = synthetic_book(_CUSTOMERS, seed=1974, today=date.today())
    past = Table.from_frame(with_sex(lent.loans), "synthetic loans")
    mapping = column_mapping.mapping_from_names(
        past, _COLUMNS, [BAD], [GOOD], running=[CURRENT, LATE], as_of=date.today()
    )
    model, book = fitting.fit_and_check(fitting.read_sample(past, mapping), DEFAULT_METHOD, {})
    study = lent.study(_WITH_HISTORY)
    policy = Policy(currency="$", chain=study.chain).changed(_COSTS | _SETTINGS | {"fields": _FIELDS})
    policy = loan_books.learn(book, model, policy).policy
    policy = with_safeguards(with_affordability(policy, model, book), model, book)
    policy = policy.changed({"affordability.max_share": 0.5, "affordability.living_costs": "600"})
    policy = with_risk_referral(policy, model, book)
    policy = with_wording(with_descriptions(policy, model, book), model)
    product = products.adopt(workspace, policy, model, book, "The sample policy.")
    studies.keep(workspace, product, study)

    add_past(workspace, product)

    waiting = with_sex(synthetic_loans(_WAITING, seed=10)).drop(columns=["Reference", *KNOWN_AFTERWARDS])
    waiting["Name"] = [f"Synthetic applicant {number}" for number in range(1, _WAITING + 1)]
    intake = read_applications(Table.from_frame(waiting), model.inputs, product.policy)
    desk.import_applications(workspace, product, intake)
    add_cases(workspace, product)

    portfolio = synthetic_accounts(_ACCOUNTS, seed=16)
    study = study_of(portfolio.late, np.full(_ACCOUNTS, len(portfolio.months) - 1))
    cards = Policy(
        name="Credit cards",
        currency="$",
        fields=policy.fields,
        affordability=policy.affordability,
        safeguards=policy.safeguards,
        line=CreditLine(),
        chain=study.chain,
        relationship=policy.relationship,
    ).changed(_COSTS | _CARD_SETTINGS)
    product = products.adopt(workspace, cards, model, None, "The sample credit line.")
    studies.keep(workspace, product, study)
    with workspace.writing() as db:
        accounts.keep(db, product.id, portfolio)
        holders.link(db, product.id, portfolio)
