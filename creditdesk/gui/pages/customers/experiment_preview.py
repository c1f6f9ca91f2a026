"""What a trial would do to limits, shown before it starts."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QWidget

from creditdesk.engine.accounts.review import AccountAction, AccountReview
from creditdesk.engine.arrays import Flags
from creditdesk.engine.credit_lines.experiment_limits import RULE, ExperimentLimits
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import label
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr


def confirm_experiment(
    parent: QWidget, limits: ExperimentLimits, review: AccountReview | None, money: Callable[[float], str]
) -> None:
    """Raises Cancelled unless the user agrees."""
    change, moved = limits.change, np.nan_to_num(limits.limit - limits.current)
    groups: dict[str, Flags] = {
        tr("Challengers raised"): change > 0,
        tr("Challengers cut"): change < 0,
        tr("Challengers unchanged"): limits.is_challenger & ~limits.is_stopped & (change == 0),
        tr("Champions, unchanged"): ~limits.is_challenger & ~limits.is_stopped,
        tr("Closed or in default, set to 0 in both arms"): limits.is_stopped,
    }
    table = TableView[str](
        tr("Changes of limit"),
        [
            Col(tr("In the first export"), str, stretch=True),
            Col(tr("Accounts"), lambda name: formats.number(groups[name].sum()), numeric=True),
            Col(
                tr("Change in total"),
                lambda name: money(moved[groups[name]].sum()),
                numeric=True,
                tip=tr("The new limits less today's, added up."),
            ),
        ],
    )
    table.display(list(groups))
    table.fit_height(len(groups))
    said = [
        tr(
            "Challengers that get less than the matrix would give: {count:,}.",
            count=limits.is_held_back.sum(),
        )
    ]
    if review and (opposed := ((change < 0) & (review.action == AccountAction.RAISE.value)).sum()):
        said.append(
            tr(
                "Challengers that are cut although the work list says to raise them: {count:,}. The matrix goes by "
                "balance and last payment, not by score. During the trial, follow its export.",
                count=opposed,
            )
        )
    parts = (table, label("\n\n".join(said)), label(RULE, "muted"))
    dialog = FormDialog(parent, tr("Start this trial?"), tr("Start the trial"), lambda: None, *parts)
    dialog.setMinimumWidth(620)
    dialog.run()
