"""How much each characteristic says about the outcome."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.gui import formats
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import column, label
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.models.characteristics import RankedCharacteristic, rank_characteristics


class CharacteristicsView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._runner, self._policy, self._lead = Runner(self), Policy(), label("", "muted")
        self.table = TableView[RankedCharacteristic](
            tr("Characteristics"),
            [
                Col(tr("Characteristic"), lambda merit: self._policy.label(merit.name), stretch=True),
                Col(
                    tr("Information alone"),
                    lambda merit: formats.number(merit.information, 4),
                    True,
                    tip=tr("How much it alone says of the outcome (mutual information, in nats)."),
                ),
                Col(
                    tr("Adds to others"),
                    lambda merit: formats.number(merit.adds, 4),
                    True,
                    tip=tr("What it adds beside the stronger one that is most like it."),
                ),
                Col(
                    tr("Information value"),
                    lambda merit: formats.number(merit.information_value, 3),
                    True,
                    tip=tr("Under 0.02 is useless; over 0.3 is strong."),
                ),
                Col(
                    tr("t-statistic"),
                    lambda merit: formats.number(merit.t_statistic, 1),
                    True,
                    tip=tr(
                        "How far apart good and bad loans' averages are. Beyond ±2 is unlikely to be chance."
                    ),
                ),
                Col(
                    tr("Order picked (AIC)"),
                    lambda merit: formats.number(merit.turn_by_aic),
                    True,
                    tip=tr("Its place in forward selection, if it was picked."),
                ),
                Col(
                    tr("Order picked (stricter, BIC)"),
                    lambda merit: formats.number(merit.turn_by_bic),
                    True,
                    tip=tr("The same, with a stricter test."),
                ),
            ],
        )
        self.setLayout(column(self._lead, (self.table, 1), margin=6))

    def display(self, loans: PastLoans, policy: Policy) -> None:
        def show(ranked: list[RankedCharacteristic]) -> None:
            self._policy = policy
            self.table.display(ranked)
            self._lead.setText(
                tr(
                    "Many loans are still running, so this is measured on the bad ones and on a draw of the others, "
                    "each by how much of its risk has had time to show."
                )
                if loans.lives
                else tr(
                    "Measured on all {count:,} past loans. To build a model on the best of them, set “Choose "
                    "characteristics by” in a method's settings.",
                    count=len(loans),
                )
            )

        self._lead.setText(tr("Ranking the characteristics…"))
        self.table.display([])
        self._runner.start(lambda progress: rank_characteristics(loans, progress), show)
