from dataclasses import replace

import pandas as pd
from PySide6.QtWidgets import QPlainTextEdit

from creditdesk.engine.monitoring.cases import LoanState
from creditdesk.gui.pages.log.entry import EntryView
from creditdesk.gui.widgets.fields import DateField
from creditdesk.gui.widgets.table import TableView
from creditdesk.workflows.customers.file import file_of
from tests.workflows.customers.lending import approvable, lent, number_of


def test_a_customer_is_found_corrected_merged_and_taken_to_the_desk(
    user, window, workspace, product, applications, tmp_path
):
    good = next(approvable(applications, product, name="Zoë <b>Example", repaid_loans=None))
    bad = lent(workspace, product, good, LoanState.BAD)
    running = lent(workspace, product, replace(good, name="Zoe <b>Exampel"))
    page = user.visit(window, "Customers").people
    person = page.person
    assert page.count.text() == "2 in all, the newest first."
    user.type(page.search, number_of(bad))
    user.wait(window)
    assert (person.title.text(), person.history.text()) == (
        f"{good.name} ({number_of(bad)})",
        "Defaulted on a loan with us.",
    )

    def correct(dialog):
        dialog.findChild(QPlainTextEdit).setPlainText("1 High Street\nSampleton")
        for born, refusal in (
            ("soon", "type a date"),
            ("2999-01-01", "no applicant was born"),
            ("1980-02-03", ""),
        ):
            dialog.findChild(DateField).line.setText(born)
            dialog.submit()
            assert refusal in dialog.refusal.label.text()

    user.dialogs.append(correct)
    person.edit.click()
    assert file_of(workspace, number_of(bad)).customer.address == "1 High Street\nSampleton"

    def take_the_other(dialog):
        user.wait(dialog)
        dialog.findChild(TableView).selectRow(0)
        dialog.submit()

    user.wait(window)
    user.dialogs.append(take_the_other)
    user.answers.append("Merge")
    person.merge.click()
    user.wait(window)
    assert [debt.standing.label for debt in person.debts.source.rows] == ["Running", "Defaulted"]

    user.files.append(tmp_path / "held.xlsx")
    person.export.click()
    sheets = pd.read_excel(tmp_path / "held.xlsx", sheet_name=None, engine="calamine").values()
    assert any("1 High Street" in sheet.to_csv() for sheet in sheets)

    opened = []
    user.dialogs.append(lambda dialog: opened.append(dialog.findChild(EntryView).logged))
    person.open_case.click()
    assert opened == [running]

    user.wait(window)
    person.apply.click()
    application = window.pages.currentWidget().state.application
    assert (application.born, application.history.running, application.history.has_defaulted) == (
        "1980-02-03",
        1,
        True,
    )


def test_a_customer_is_erased_from_their_file(user, window, workspace, product, applications):
    number = number_of(lent(workspace, product, next(approvable(applications, product, name="Ada Example"))))
    user.answers.append("Erase anyway")
    user.visit(window, "Customers").people.person.erase.click()
    assert (file_of(workspace, number), user.told[-1][:7]) == (None, "Erased.")
