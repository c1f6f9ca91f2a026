"""How much each characteristic says about the outcome."""

from dataclasses import dataclass, field

import numpy as np
from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.scoring.feature_selection import Merit, by_joint_information, forward_selection, merits
from creditdesk.gui import formats
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import column, label
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr


@dataclass(frozen=True)
class _Ranked:
    merits: list[Merit] = field(default_factory=list)
    adds: dict[str, float] = field(default_factory=dict)
    by_aic: list[str] = field(default_factory=list)
    by_bic: list[str] = field(default_factory=list)


class CharacteristicsView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._runner, self._ranked, self._policy, self._lead = (
            Runner(self),
            _Ranked(),
            Policy(),
            label("", "muted"),
        )
        self.table = TableView[Merit](
            tr("Characteristics"),
            [
                Col(tr("Characteristic"), lambda merit: self._policy.label(merit.name), stretch=True),
                Col(
                    tr("Information alone"),
                    lambda merit: formats.number(merit.information, 4),
                    True,
                    tip=tr("What it alone says of the outcome, in nats."),
                ),
                Col(
                    tr("Adds to others"),
                    lambda merit: formats.number(self._ranked.adds.get(merit.name), 4),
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
                    tr("Turn picked (AIC)"),
                    lambda merit: _turn(merit, self._ranked.by_aic),
                    True,
                    tip=tr("Its turn in forward selection, if it has one."),
                ),
                Col(
                    tr("Turn picked (stricter, BIC)"),
                    lambda merit: _turn(merit, self._ranked.by_bic),
                    True,
                    tip=tr("The same, with a stricter test."),
                ),
            ],
        )
        self.setLayout(column(self._lead, (self.table, 1), margin=6))

    def display(self, loans: PastLoans, policy: Policy) -> None:
        def rank(progress: Progress) -> _Ranked:
            return _Ranked(
                sorted(merits(loans), key=lambda merit: -merit.information),
                by_joint_information(loans, len(loans.schema.names), stage(progress, 0, 0.2)),
                forward_selection(loans, 2, None, stage(progress, 0.2, 0.7)),
                forward_selection(loans, float(np.log(len(loans))), None, stage(progress, 0.7, 1)),
            )

        def show(ranked: _Ranked) -> None:
            self._ranked, self._policy = ranked, policy
            self.table.display(ranked.merits)
            self._lead.setText(
                tr(
                    "Measured on all {count:,} past loans. To build a model on the best of them, set “Choose "
                    "characteristics by” in a method's settings.",
                    count=len(loans),
                )
            )

        self._lead.setText(tr("Ranking the characteristics…"))
        self.table.display([])
        self._runner.start(rank, show)


def _turn(merit: Merit, picked: list[str]) -> str:
    return str(picked.index(merit.name) + 1) if merit.name in picked else formats.NO_FIGURE
