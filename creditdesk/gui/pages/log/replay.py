"""Showing an old decision beside its replay."""

from PySide6.QtWidgets import QDialog, QWidget

from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.text import readable
from creditdesk.engine.version import VERSION
from creditdesk.gui import formats
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.basics import Notice, button, column, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.replay import Compared

_TITLES = {
    "default_probability": tr("Risk of default"),
    "delinquency_cost": tr("Cost of late payments"),
    "this_loan": tr("Value of this loan"),
}


class ReplayDialog(QDialog):
    def __init__(self, parent: QWidget, logged: Logged, compared: list[Compared]) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Replay of entry {number}", number=logged.number))
        self.resize(820, 520)
        how = tr("Decided again from its stored inputs, model and policy")
        if all(item.matches for item in compared):
            self.verdict = Notice(
                "approve", tr("It matches. {how}, it gives the same in every figure.", how=how)
            )
        else:
            versions = tr(
                "It was recorded by version {engine}, and this is {version}.",
                engine=logged.entry.engine,
                version=VERSION,
            )
            self.verdict = Notice(
                "decline",
                tr(
                    "It does not match. {how}, it differs where marked. {versions}",
                    how=how,
                    versions=versions,
                ),
            )
        table = TableView[Compared](
            tr("Then and now"),
            [
                Col("", lambda item: _TITLES.get(item.name) or readable(item.name)),
                Col(tr("Recorded"), lambda item: _in_words(item.name, item.recorded), stretch=True),
                Col(tr("Replayed"), lambda item: _in_words(item.name, item.replayed), stretch=True),
                Col(
                    tr("Same"),
                    lambda item: "yes" if item.matches else "NO",
                    ink=lambda item: None if item.matches else colours().decline,
                ),
            ],
        )
        table.display(compared)
        self.setLayout(
            column(
                self.verdict, (table, 1), row(None, button(tr("Close"), self.accept, primary=True)), margin=14
            )
        )


def _in_words(name: str, value: object) -> str:
    if isinstance(value, float):
        return (
            formats.percent(value, 2)
            if name in ("rate", "default_probability")
            else formats.number(value, 2 * (name != "score"))
        )
    return (
        "; ".join(value) or "none"
        if isinstance(value, tuple)
        else formats.NO_FIGURE
        if value is None
        else str(value)
    )
