"""Showing an old decision beside its replay."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.entries import Figures, Logged
from creditdesk.engine.text import readable
from creditdesk.engine.version import VERSION
from creditdesk.gui import formats
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.basics import Notice, button, row
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.reports.loan_words import payment_label, term_in_words
from creditdesk.workflows.log.replay import Compared

_TITLES = {
    "default_probability": tr("Probability of default"),
    "delinquency_cost": tr("Cost of arrears"),
    "this_loan": tr("Value of this loan"),
    "share_of_income": tr("Debt-to-income"),
    "largest_affordable": tr("Largest affordable amount"),
    "applied_on": tr("Ages counted to"),
    "apr": tr("APR"),
    "contract": tr("Repayment and fees"),
    "listed_rate": tr("Price band's rate"),
    "loan_to_value": tr("Loan-to-value"),
}
_SHARES = ("rate", "default_probability", "share_of_income", "apr", "listed_rate", "loan_to_value")


class ReplayDialog(Dialog):
    def __init__(self, parent: QWidget, logged: Logged, compared: list[Compared]) -> None:
        super().__init__(parent, tr("Replay of entry {number}", number=logged.number))
        self.resize(820, 520)
        if all(item.matches for item in compared):
            self.verdict = Notice(
                "approve",
                tr(
                    "It matches. Decided again from its stored inputs, model and policy, it gives the same in "
                    "every figure."
                ),
            )
        else:
            self.verdict = Notice(
                "decline",
                tr(
                    "It does not match. Decided again from its stored inputs, model and policy, it differs where "
                    "marked. It was recorded by version {then}, and this is {now}.",
                    then=logged.entry.engine,
                    now=VERSION,
                ),
            )
        figures = logged.entry.figures
        table = TableView[Compared](
            tr("Then and now"),
            [
                Col("", lambda item: _TITLES.get(item.name) or readable(item.name)),
                Col(tr("Recorded"), lambda item: _in_words(item.name, item.recorded, figures), stretch=True),
                Col(tr("Replayed"), lambda item: _in_words(item.name, item.replayed, figures), stretch=True),
                Col(
                    tr("Same"),
                    lambda item: tr("yes") if item.matches else tr("NO"),
                    ink=lambda item: None if item.matches else colours().decline,
                ),
            ],
        )
        table.display([item for item in compared if (item.recorded, item.replayed) != (None, None)])
        self.lay_out(self.verdict, (table, 1), row(None, button(tr("Close"), self.accept, primary=True)))


def _in_words(name: str, value: object, figures: Figures) -> str:
    if name == "term" and isinstance(value, int):
        return term_in_words(value, figures.terms)
    if name == "contract" and isinstance(value, str):
        contract = replace(figures, contract=value).terms
        return "; ".join((payment_label(contract), *(fee.name for fee in contract.fees)))
    if isinstance(value, float):
        if name in _SHARES:
            return formats.percent(value, 2)
        return formats.number(value, 0 if name == "score" else 2)
    if isinstance(value, tuple):
        return "; ".join(value) or tr("none")
    return formats.NO_FIGURE if value is None else str(value)
