import numpy as np
import pytest

from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.workflows.importing.first_look import first_look
from creditdesk.workflows.importing.leakage import never_lent
from creditdesk.workflows.samples.synthetic import BAD


@pytest.mark.parametrize(("flag", "is_found"), [("Approved", True), ("Was ever late", False)])
def test_rejects_recorded_as_good_are_found_with_what_only_borrowers_have(past_loans, flag, is_found):
    random = np.random.default_rng(3)
    lent = (past_loans["Outcome"] == BAD) | (random.random(len(past_loans)) < 0.6)
    spending = np.where(lent, random.lognormal(5, 1, len(lent)), 0)
    table = Table.from_frame(past_loans.assign(**{flag: lent.astype(int), "Spending": spending}))
    found, (proposals, _) = never_lent(table, "Outcome"), first_look(table)
    assert (found is not None and found.rows.tolist() == (~lent).tolist()) is is_found
    assert (proposals["Spending"].role is Role.IGNORED) is is_found
    assert proposals["Monthly income"].role is Role.CHARACTERISTIC


@pytest.mark.parametrize(
    ("name", "said", "ignored"),
    [
        ("german_credit.csv", "", set()),
        ("card_payment_history.csv", "payment history", {"STATUS"}),
        ("workbooks/Bank_Personal_Loan_Modelling.xlsx", "No column seems", set()),
    ],
)
def test_real_files(real_table, name, said, ignored):
    proposals, advice = first_look(real_table(name))
    assert said in advice if said else not advice
    assert {column for column, proposal in proposals.items() if proposal.role is Role.IGNORED} == ignored
