from datetime import date

import pandas as pd

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.monitoring.cases import State
from creditdesk.workflows.deciding import desk


def test_from_an_empty_log_to_outcomes_and_a_workbook(user, window, applications, tmp_path):
    page = user.visit(window, "Monitor")
    assert page.message.text().startswith("No decision has been recorded")
    assert not page.exports.isEnabled()
    office = page.office
    for application in applications[:4]:
        desk.record(office.workspace, office.product, None, application, Verdict.APPROVE, "Known to us")
    office.log_changed.emit()
    user.wait(window)
    assert page.headline.bad_rate.remark.text() == "Too young"

    references = [application.reference for application in applications[:4]]
    later = {"Reference": [*references, "Nobody"], "Outcome": ["Repaid"] * 3 + ["Gone", "Repaid"]}
    pd.DataFrame(later).to_csv(tmp_path / "later.csv", index=False)

    def answer(dialog):
        dialog.advance()
        dialog.advance()
        assert "'Gone'" in dialog.refusal.label.text()
        user.pick(dialog.steps[1].values.choices["Gone"], State.BAD)
        dialog.advance()

    set_aside = []
    user.dialogs.extend([answer, lambda dialog: set_aside.extend(dialog.steps[0].problems.source.rows)])
    page.take_file(tmp_path / "later.csv")
    user.wait(window)
    assert len(set_aside) == 1
    assert "Nobody" in set_aside[0]
    assert page.headline.bad_rate.value.text() == "25.0%"

    user.files.append(tmp_path / "summary.xlsx")
    page.export(summary=True)
    assert pd.read_excel(tmp_path / "summary.xlsx", "Products", engine="openpyxl")["Approved"].sum() == 4
    year = date.today().year - 2
    user.pick(page.period, (date(year, 1, 1), date(year, 12, 31)))
    user.wait(window)
    assert "in this period" in page.message.text()
    assert page.message.isVisible()
