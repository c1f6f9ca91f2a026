"""What a trial would do to limits, shown before it starts."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import label
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.customers.experiment_reports import (
    HOW_LIMITS_MOVE,
    ExperimentPreview,
    LimitChange,
)


def confirm_experiment(parent: QWidget, preview: ExperimentPreview, money: Callable[[float], str]) -> None:
    """Raises Cancelled unless the user agrees."""
    table = TableView[LimitChange](
        tr("Changes of limit"),
        [
            Col(tr("In the first export"), lambda change: change.group, stretch=True),
            Col(tr("Accounts"), lambda change: formats.number(change.accounts), numeric=True),
            Col(
                tr("Change in total"),
                lambda change: money(change.total),
                numeric=True,
                tip=tr("The new limits less today's, added up."),
            ),
        ],
    )
    table.display(preview.changes)
    table.fit_height(len(preview.changes))
    said = [
        tr(
            "Challengers that get less than the matrix would give: {count:,}.",
            count=preview.held_back,
        )
    ]
    if preview.cut_against_advice:
        said.append(
            tr(
                "Challengers that are cut although the work list says to raise them: {count:,}. The matrix goes by "
                "balance and last payment, not by score. During the trial, follow its export.",
                count=preview.cut_against_advice,
            )
        )
    parts = (table, label("\n\n".join(said)), label(HOW_LIMITS_MOVE, "muted"))
    dialog = FormDialog(parent, tr("Start this trial?"), tr("Start the trial"), lambda: None, *parts)
    dialog.setMinimumWidth(620)
    dialog.run()
