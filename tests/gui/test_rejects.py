"""Rejected applicants in the wizard, and past behaviour on the Desk's form."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QLabel

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Characteristic, Role
from creditdesk.gui.pages.desk.form import ApplicationForm
from creditdesk.gui.wizard.setup import SetUpWizard
from creditdesk.workflows.applications.desk_session import DeskSession
from creditdesk.workflows.samples.synthetic import BAD


def test_the_wizard_asks_who_was_accepted(user, window, past_loans, tmp_path):
    loans, random = past_loans[:1200], np.random.default_rng(0)
    lent = (loans["Outcome"] == BAD) | (random.random(len(loans)) < 0.6)
    spending = np.where(lent, random.lognormal(5, 1, len(lent)), 0)
    loans.assign(Stage=np.where(lent, "B", "X"), Spending=spending).to_csv(tmp_path / "all.csv", index=False)
    wizard = SetUpWizard(window, Policy(), needs_workspace=False, path=tmp_path / "all.csv")
    wizard.advance()
    assert wizard.outcome.acceptance.value is None
    user.pick(wizard.outcome.acceptance, "Stage")
    assert wizard.outcome.accepted.value == "B"
    assert f"of {lent.sum():,} loans" in wizard.outcome.summary.text()
    wizard.advance()
    assert wizard.columns.roles.answers["Spending"] is Role.IGNORED
    user.pick(wizard.columns.roles.choices["Spending"], Role.BEHAVIOUR)
    wizard.advance()
    book = wizard.answers.book
    assert (len(book), len(book.rejects["Age"])) == (lent.sum(), (~lent).sum())
    assert "Spending" in book.others
    assert "Spending" not in wizard.answers.model.inputs.names


def test_optional_inputs_have_their_own_heading(user, workspace, product, monkeypatch):
    monkeypatch.setattr(type(product.model), "optional_inputs", (Characteristic(name="Late", kind="number"),))
    form = ApplicationForm(DeskSession(workspace, replace(product, policy=Policy())))
    assert "Past behaviour, if known" in [label.text() for label in form.findChildren(QLabel)]
    user.type(form.fields["details.Late"], "2")
    assert form.application.details == {"Late": 2}
