"""What the sample workspace holds. All of it is synthetic."""

from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.scoring.registry import DEFAULT_METHOD
from creditdesk.files.tables import Table
from creditdesk.store import accounts
from creditdesk.store.workspace import Workspace, set_fact
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk
from creditdesk.workflows.delinquency import chains, studies
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.models import fitting
from creditdesk.workflows.policy import loan_books
from creditdesk.workflows.samples.sample_past import add_past, with_sex
from creditdesk.workflows.samples.synthetic import BAD, KNOWN_AFTERWARDS, synthetic_loans
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts

_PAST_LOANS, _WITH_HISTORY, _WAITING, _ACCOUNTS = 8000, 4000, 24, 2000

_SETTINGS = {
    "decision.approve_above": 15,
    "economics.early_repayment": "lump sum",
    "limits": {"min_amount": 500, "max_amount": 25_000, "min_term": 6, "max_term": 60, "max_rate": 0.24},
    "rules": [
        {
            "name": "Payment above 15% of income",
            "action": "refer",
            "wording": "Income too low for the payment requested",
            "conditions": [
                {"field": "loan.payment", "divided_by": "Monthly income", "comparison": ">", "value": 0.15}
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
_LABELS = {
    "Monthly payments": "Debt payments a month",
    "Payments as % of income": "Debt payments, % of income",
}
_WORDING = {
    "Amount": "Amount of credit requested",
    "Term": "Length of the loan requested",
    "Purpose": "Purpose of the loan",
    "Occupation": "Type of occupation",
    "Years in job": "Length of employment",
    "Monthly income": "Income too low for the credit requested",
    "Housing": "Type of housing",
    "Years at address": "Length of residence",
    "Total debt": "Amount of existing debt",
    "Payments as % of income": "Existing payments too high in relation to income",
    "Checking account": "No checking account",
    "Savings account": "No savings account",
    "Telephone": "No telephone number",
}


def fill(workspace: Workspace) -> None:
    with workspace.writing() as db:
        set_fact(db, "synthetic", "yes")
    loans = with_sex(synthetic_loans(_PAST_LOANS, seed=1974))
    past = Table.from_frame(loans, "synthetic loans")
    named = {Role.OUTCOME: ["Outcome"], Role.ID: ["Reference"], Role.AMOUNT: ["Amount"], Role.TERM: ["Term"]}
    mapping = fitting.mapping_from_names(past, {**named, Role.RATE: ["Rate"]}, [BAD])
    model, book = fitting.fit_and_check(fitting.read_sample(past, mapping), DEFAULT_METHOD, {})
    policy = Policy(currency="$", labels=_LABELS, wording=_WORDING).changed(_SETTINGS)
    policy = loan_books.learn(book, model, policy).policy
    product = products.adopt(workspace, policy, model, book, "The sample policy.")

    studies.keep(
        workspace,
        product,
        chains.sample_study(
            loans[:_WITH_HISTORY], model.settings.default_probability(book.score[:_WITH_HISTORY])
        ),
    )

    add_past(workspace, product)

    waiting = with_sex(synthetic_loans(_WAITING, seed=7)).drop(columns=["Reference", *KNOWN_AFTERWARDS])
    waiting["Name"] = [f"Synthetic {number}" for number in range(1, _WAITING + 1)]
    intake = read_applications(Table.from_frame(waiting), model.inputs, product.policy)
    desk.import_applications(workspace, product, intake)

    cards = Policy(
        name="Credit cards", currency="$", labels=_LABELS, wording=_WORDING, line=CreditLine()
    ).changed({"loan.rate": 0.2})
    cards_id = products.adopt(workspace, cards, model, None, "The sample credit line.").id
    with workspace.writing() as db:
        accounts.keep(db, cards_id, synthetic_accounts(_ACCOUNTS, seed=16))
