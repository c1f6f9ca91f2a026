"""What follows an approval: paying out, withdrawing, and taking either back."""

from collections.abc import Callable
from datetime import date
from itertools import pairwise

from PySide6.QtWidgets import QFrame, QWidget

from creditdesk.engine.customers.case import Case, State
from creditdesk.engine.decision.entries import Logged, Value
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import Action
from creditdesk.gui import formats
from creditdesk.gui.case import words
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import (
    Scrolling,
    Tick,
    button,
    column,
    holding,
    label,
    line,
    quoting,
    restyle,
    row,
    say,
)
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.fields import DateField, Field, NumberField, align_units
from creditdesk.language import tr
from creditdesk.reports.loan_words import further_terms
from creditdesk.workflows.applications import casework
from creditdesk.workflows.log import log_reading

_TICKS_IN_VIEW = 6


class PayOutDialog(FormDialog):
    """It names the loan, since the Desk may have moved on to the next."""

    def __init__(self, parent: QWidget, session: Session, logged: Logged, case: Case) -> None:
        self._workspace, self._logged, figures = session.workspace, logged, logged.entry.figures
        currency = log_reading.policy_of(session.workspace, logged).currency
        self.ticks = {condition.text: Tick(condition.text) for condition in case.unmet}
        self.day = DateField(tr("Paid out on"))
        self.amount = NumberField(tr("Amount lent, before any fee"), formats.currency_sign(currency))
        # An old approval already counts as lent on its own day. Today's would make its whole amount owed again.
        is_old, decided_on = case.state is State.APPROVED, logged.entry.recorded_at.astimezone().date()
        self.day.write((decided_on if is_old else date.today()).isoformat())
        self.amount.write(figures.amount)
        self.amount.edited.connect(self._compare)
        align_units([self.amount])
        approved = [(tr("Approved"), formats.money(figures.amount, currency))]
        if schedule := figures.schedule():
            approved += further_terms(schedule, currency, LOCAL)
        parts: list[QWidget] = [
            quoting(_whose(logged), "heading"),
            label(" ".join(f"{name}: {value}." for name, value in approved)),
        ]
        if is_old:
            parts.append(label(words.progress_in_words(case, currency), "caution"))
        if self.ticks:
            ticks = holding(column(*self.ticks.values(), gap=4))
            parts += [
                label(tr("Tick each condition that has been met"), "heading"),
                Scrolling(ticks) if len(self.ticks) > _TICKS_IN_VIEW else ticks,
            ]
        super().__init__(
            parent, tr("Pay out"), tr("Record the pay-out"), self._pay, *parts, self.amount, self.day
        )
        stops = [
            *(tick.box for tick in self.ticks.values()),
            self.amount.editor,
            self.day.editor,
            self.confirm,
        ]
        for first, second in pairwise(stops):
            self.setTabOrder(first, second)
        self.amount.line.selectAll()
        stops[0].setFocus()

    def _compare(self) -> None:
        try:
            amount, approved = self.amount.read(), self._logged.entry.figures.amount
        except ValueError:
            return
        is_less = isinstance(amount, float) and approved is not None and amount < approved
        self.amount.explain(tr("Less than was approved.") if is_less else "", is_wrong=False)

    def _pay(self) -> None:
        amount, day = _needed(self.amount), _needed(self.day)
        for text, tick in self.ticks.items():
            casework.tick(self._workspace, self._logged, text, tick.box.isChecked())
        casework.pay_out(self._workspace, self._logged, date.fromisoformat(str(day)), float(amount or 0))


def _needed(field: Field) -> Value:
    try:
        if (value := field.read()) is not None:
            return value
        fault = tr("fill it in")
    except ValueError as error:
        fault = str(error)
    field.editor.setFocus()
    raise CreditDeskError(f"{field.title}: {fault}.")


def _whose(logged: Logged) -> str:
    application = logged.personal.application if logged.personal else None
    return f"{application.reference}  {application.name}".strip() if application else tr("(erased)")


def pay_out(parent: QWidget, session: Session, logged: Logged) -> None:
    case = casework.case_to_pay(session.workspace, logged)
    assert case.standing is not None
    try:
        PayOutDialog(parent, session, case.standing, case).run()
    finally:
        session.case_moved()  # conditions may have been ticked, even if nothing was paid
    session.announced.emit(tr("Paid out: {loan}.", loan=_whose(case.standing)))


class ProgressStrip(QFrame):
    """How a decided case stands, and the steps that are open."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._case = session, Case()
        self._may_act, self._may_undo = session.may(Action.DECIDE), session.may(Action.OVERRULE)
        self.said = label()
        self.pay = button(tr("&Pay out…"), lambda: pay_out(self, session, self._standing), primary=True)
        self.withdraw = button(
            tr("With&draw…"), self._withdraw, tip=tr("The customer or you have called the loan off.")
        )
        self.undo = button(tr("&Take back…"), self._undo, tip=tr("It was recorded by mistake."))
        self.setLayout(column(self.said, row(self.pay, self.withdraw, self.undo, None), margin=8, gap=4))

    @property
    def _standing(self) -> Logged:
        assert self._case.standing is not None
        return self._case.standing

    def display(self, case: Case, currency: str | None) -> None:
        self._case, state = case, case.state
        may_act = self._may_act and bool(case.standing and case.standing.personal)
        say(self.said, words.progress_in_words(case, currency))
        is_open = state in (State.OFFERED, State.EXPIRED, State.APPROVED)
        self.pay.setVisible(may_act and is_open)
        self.withdraw.setVisible(may_act and is_open)
        self.undo.setVisible(may_act and self._may_undo and case.milestone is not None)
        restyle(self, "tone", "refer" if case.is_notice_due or state is State.EXPIRED else "info")
        self.setVisible(bool(self.said.text()))

    def _withdraw(self) -> None:
        self._with_a_reason(tr("Withdraw the offer"), tr("Why, if you know"), casework.withdraw)

    def _undo(self) -> None:
        title = tr("Take back the pay-out") if self._case.payout else tr("Take back the withdrawal")
        self._with_a_reason(title, tr("Your reason"), casework.reopen)

    def _with_a_reason(self, title: str, question: str, step: Callable[..., None]) -> None:
        reason, logged = line(question, placeholder=tr("Internal: never in a letter")), self._standing
        dialog = FormDialog(
            self,
            title,
            title,
            lambda: step(self._session.workspace, logged, reason.text()),
            quoting(_whose(logged), "heading"),
            label(question),
            reason,
        )
        reason.setFocus()
        dialog.run()
        self._session.case_moved()
