"""One customer: who they are, what they owe, and what they have applied for."""

from typing import cast

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from creditdesk.engine.customers.debts import Debt
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.people import Customer
from creditdesk.engine.users import Action
from creditdesk.gui.admin import erasure
from creditdesk.gui.admin.person import export_customer
from creditdesk.gui.case import words
from creditdesk.gui.pages.customers import records
from creditdesk.gui.pages.log.entry import EntryView
from creditdesk.gui.session import Session
from creditdesk.gui.shell import Shell
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import button, column, holding, label, restyle, row, say
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.applications import desk
from creditdesk.workflows.customers.file import CustomerFile, Involvement, file_of


def _decision(each: Involvement) -> Logged:
    assert each.case.standing is not None
    return each.case.standing


def _standing(debt: Debt) -> str:
    if debt.counts_as_repaid and debt.is_running:
        return tr("Kept well: counts as repaid")
    return debt.standing.label


class PersonView(QWidget):
    record_changed = Signal()
    merge_wanted = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._runner = session, Runner(self)
        self.number = ""
        self.file: CustomerFile | None = None
        self.title, self.particulars, self.history = label("", "title"), label("", "muted"), label()
        self.debts = TableView(tr("Loans and accounts"), self._debt_columns())
        self.applications = TableView(tr("Applications"), self._application_columns())
        self.apply = button(tr("New application"), self._start_application, primary=True)
        self.edit = button(tr("Edit…"), self._edit, tip=tr("Their name, date of birth, address and contact."))
        self.merge = button(
            tr("Merge…"),
            lambda: self.merge_wanted.emit(self._customer),
            tip=tr("Take in another record of the same person."),
        )
        self.erase = button(tr("Erase…"), self._erase, tip=tr("Remove their personal data for good."))
        self.open_case = button(tr("Open the application"), self._open_case)
        self.export = button(
            tr("Export…"),
            self._export,
            tip=tr("Everything that is held on them, for them to read."),
        )
        self._body = holding(
            column(
                self.title,
                self.particulars,
                self.history,
                label(tr("Loans and accounts"), "heading"),
                (self.debts, 1),
                label(tr("Applications"), "heading"),
                (self.applications, 1),
                row(self.apply, self.edit, self.merge, self.export, self.erase, None, self.open_case),
            )
        )
        self._body.hide()
        self.setLayout(column(self._body))
        self.applications.activated.connect(self._open_case)

    @property
    def _customer(self) -> Customer:
        assert self.file is not None
        return self.file.customer

    def open(self, number: str) -> None:
        self.number, workspace = number, self._session.workspace
        self._runner.start(lambda _: file_of(workspace, number), self._show)

    def _show(self, file: CustomerFile | None) -> None:
        self.file = file
        self._body.setVisible(file is not None)
        if file is None:
            return
        self.title.setText(words.named(file.customer))
        say(self.particulars, words.particulars(file.customer))
        self.history.setText(words.history_in_words(file.history, self._session.product.policy.currency))
        restyle(self.history, "role", "error" if file.history.is_adverse else "")
        self.debts.display(file.debts[::-1])
        self.applications.display(file.applications[::-1])
        self.applications.highlight(lambda _: True)
        self.open_case.setEnabled(bool(file.applications))
        for control, action in (
            (self.apply, Action.DECIDE),
            (self.edit, Action.DECIDE),
            (self.merge, Action.OVERRULE),
            (self.export, Action.ADMINISTER),
            (self.erase, Action.ADMINISTER),
        ):
            control.setVisible(self._session.may(action))

    def _money(self, value: float | None) -> str:
        return self._session.money(value, 0)

    def _debt_columns(self) -> list[Col[Debt]]:
        return [
            Col(tr("Product"), lambda debt: debt.product, stretch=True),
            Col(tr("Reference"), lambda debt: debt.reference),
            Col(tr("Started"), lambda debt: words.day(debt.started)),
            Col(tr("Lent"), lambda debt: self._money(debt.lent), numeric=True),
            Col(
                tr("Owed"),
                lambda debt: self._money(debt.owed if debt.is_running else None),
                numeric=True,
                tip=tr("By its schedule, or as the imported accounts say."),
            ),
            Col(
                tr("A month"),
                lambda debt: self._money(debt.payment if debt.is_running else None),
                numeric=True,
            ),
            Col(tr("State"), _standing),
        ]

    def _application_columns(self) -> list[Col[Involvement]]:
        return [
            Col(tr("Product"), lambda each: _decision(each).entry.product, stretch=True),
            Col(tr("Reference"), lambda each: _decision(each).reference),
            Col(tr("Decided"), lambda each: words.day(_decision(each).entry.decided_on)),
            Col(tr("Amount"), lambda each: self._money(_decision(each).entry.figures.amount), numeric=True),
            Col(tr("As"), lambda each: each.capacity.label),
            Col(tr("State"), lambda each: each.case.state.label),
        ]

    def _start_application(self) -> None:
        session = self._session
        application = Application().with_person(0, self._customer)
        session.application_wanted.emit(desk.save(session.workspace, session.product, None, application))

    def _edit(self) -> None:
        records.edit(self, self._session.workspace, self._customer)
        self.record_changed.emit()

    def _export(self) -> None:
        export_customer(self, self._session.workspace, self.number)

    def _erase(self) -> None:
        erasure.erase_customer(cast(Shell, self.window()), self._session.workspace, self.number)

    def _open_case(self) -> None:
        if chosen := self.applications.current:
            dialog = Dialog(self, _decision(chosen).reference or tr("Application"))
            entry = EntryView(self._session, button(tr("Close"), dialog.accept))
            entry.display(_decision(chosen))
            dialog.lay_out((entry, 1))
            dialog.resize(680, 620)
            dialog.ask()
            self.record_changed.emit()
