import numpy as np
import pandas as pd
import pytest
from PySide6.QtWidgets import QWidget

from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.engine.progress import Cancelled
from creditdesk.gui.pages.delinquency.learn.wizard import learn_chain
from tests.engine.delinquency.simulation import simulate


@pytest.fixture
def parent(user):
    user.windows.append(QWidget())
    return user.windows[-1]


@pytest.fixture
def history(tmp_path):
    """Synthetic, with a code of the lender's own for default, and a second file of applicants."""
    rents = np.arange(1500) % 2
    drawn = simulate(REFERENCE_CHAIN, 0.8 * rents - 0.4, np.full(1500, 18), seed=0)
    status = np.array(["0", "1", "2", "3", "W"])[drawn.status]
    pd.DataFrame({"ID": drawn.account, "Month": drawn.month, "Status": status}).to_csv(
        tmp_path / "h.csv", index=False
    )
    people = {"ID": range(1500), "Home": np.where(rents, "Rent", "Own"), "Sex": np.where(rents, "F", "M")}
    pd.DataFrame(people).to_csv(tmp_path / "people.csv", index=False)
    return tmp_path / "h.csv"


def test_from_two_files_to_a_chain(user, parent, history):
    def fill_in(wizard):
        for _ in range(3):
            wizard.advance()
        assert wizard.refusal.label.text() == "Say what 'W' means."
        user.pick(wizard.statuses.meanings.choices["W"], "default")
        wizard.advance()
        wizard.details.load(history.with_name("people.csv"))
        assert not wizard.details.uses.choices["Sex"].isEnabled()
        user.pick(wizard.details.segment, "Home")
        wizard.advance()
        user.type(wizard.settings.form.fields["true_default_rate"], "60")
        wizard.advance()
        assert "out of reach" in wizard.refusal.label.text()
        user.type(wizard.settings.form.fields["true_default_rate"], "")
        wizard.advance()
        evidence = wizard.results.evidence
        evidence.tests.selectRow(4)
        assert "each segment" in evidence.explanation.text()
        assert evidence.rows.source.index(0, 2).data() == "No: the segments differ"
        wizard.advance()

    user.dialogs.append(fill_in)
    study = learn_chain(parent, history)
    assert study.chain.names[0] == "Never late"
    assert [each.name for each in study.chain.tailoring.characteristics] == ["Home"]


def test_a_corrected_time_order_is_used_and_cancel_gives_nothing(user, parent, history):
    def fill_in(wizard):
        wizard.advance()
        wizard.advance()
        forwards = wizard.answers.file.histories.counts
        wizard.back.click()
        user.pick(wizard.columns.newest_first, True)
        wizard.advance()
        assert (wizard.answers.file.histories.counts == forwards.T).all()
        wizard.reject()

    user.dialogs.append(fill_in)
    with pytest.raises(Cancelled):
        learn_chain(parent, history)
