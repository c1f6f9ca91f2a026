from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt

from creditdesk import CreditDeskError
from creditdesk.gui import formats
from creditdesk.gui.pages.customers.experiment import ChallengerTab
from creditdesk.gui.pages.customers.limits import LimitsTab
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import shut_down_runners
from creditdesk.gui.widgets.table import TableView
from creditdesk.workflows.customers import experiments
from tests.engine.credit_lines.limit_samples import synthetic_accounts
from tests.workflows.customers.test_customers import without_ids


@pytest.fixture
def show(user, workspace, product):
    made = []

    def show(kind, accounts):
        session = Session(None, workspace, product)
        made.append(tab := kind(session))
        session.setParent(tab)
        user.windows.append(tab)
        tab.display(accounts)
        user.wait(tab)
        return tab

    yield show
    for tab in made:
        shut_down_runners(tab)


def test_an_edit_is_valued_kept_exported_and_undone(show, user, tmp_path):
    tab = show(LimitsTab, synthetic_accounts())
    cells, best = tab.matrix.source, tab.best.value.text()
    cell = cells.index(len(cells.rows) - 3, 2)
    assert tab.value.value.text() == best
    with pytest.raises(CreditDeskError, match="must be from 0"):
        cells.setData(cell, "-5")
    cells.setData(cell, "$4,321")
    assert tab.gap.value.text().startswith("−")
    assert show(LimitsTab, synthetic_accounts()).matrix.source.index(cell.row(), 2).data() == "$4,321"
    user.files.append(tmp_path / "limits.xlsx")
    tab.export.click()
    assert pd.read_excel(tmp_path / "limits.xlsx", engine="calamine")["Paid less"][cell.row()] == 4321
    exported = pd.read_excel(tmp_path / "limits.xlsx", engine="calamine")
    shown = [cells.index(level, 1).data() for level in cells.rows]
    marks = ["*" if "*" in text else "Freeze" if "Freeze" in text else "" for text in shown]
    assert exported["Note"].fillna("").tolist()[: len(marks)] == marks
    assert "*" in marks
    tab.undo.click()
    assert tab.value.value.text() == best
    tab.redo.click()
    user.type(tab.form.fields["missed_to_default"], "4")
    user.wait(tab)
    assert cells.index(cell.row(), 2).data() == "$4,321"
    assert cells.index(cell.row(), 5).data() == "Freeze"
    for typed, text in (("500", "Freeze at $500"), ("Freeze at $400", "Freeze at $400")):
        cells.setData(cell := cells.index(cell.row(), 2), typed)
        assert (cell.data(), cell.data(Qt.ItemDataRole.BackgroundRole)) == (text, None)


def test_accounts_that_cannot_give_limits_say_why(show):
    tab = show(LimitsTab, synthetic_accounts(5))
    assert "needs 100 months" in tab.notice.label.text()


def test_a_trial_from_start_to_end(show, user, workspace, product, tmp_path):
    accounts = synthetic_accounts()
    tab = show(ChallengerTab, accounts)
    shown = []

    def read_and_start(dialog):
        cells = dialog.findChild(TableView).source
        shown.extend([cells.index(row, 1).data(), cells.index(row, 2).data()] for row in (0, 1))
        dialog.confirm.click()

    user.dialogs.extend([lambda dialog: dialog.reject(), read_and_start])
    tab.start.click()
    assert experiments.latest_experiment(workspace, product) is None
    tab.start.click()
    assert "no month after the start" in tab.verdict.text()
    user.files.append(tmp_path / "arms.xlsx")
    tab.export.click()
    arms = pd.read_excel(tmp_path / "arms.xlsx", engine="calamine")
    tried = arms[(arms["Arm"] == "challenger") & ~arms["Reason"].str.contains("both groups", na=False)]
    change = tried["Limit to set"] - tried["Limit now"]
    moved = (change[change > 0], change[change < 0])
    assert shown == [[str(len(each)), formats.money(each.sum(), "$", 0)] for each in moved]
    tab.display(without_ids(accounts.take(np.arange(300))))
    user.pick(tab.first_month, 4)
    user.wait(tab)
    assert "needs account ids" in tab.verdict.text()
    tab.display(replace(accounts, balance=accounts.balance + 1))
    user.pick(tab.first_month, 4)
    user.wait(tab)
    assert "3 of 12 months" in tab.verdict.text()
    user.answers.append("End")
    tab.end.click()
    user.wait(tab)
    assert tab.experiment.ended
