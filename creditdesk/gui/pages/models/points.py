"""A scorecard's points table."""

from dataclasses import dataclass

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.scorecard import Scorecard
from creditdesk.gui import formats
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr


@dataclass(frozen=True)
class _Line:
    text: str
    is_heading: bool
    points: float | None = None
    loans: int | None = None
    bads: int = 0


class PointsTable(TableView[_Line]):
    def __init__(self) -> None:
        super().__init__(
            tr("Points table"),
            [
                Col(
                    tr("Characteristic and answer"),
                    lambda line: line.text,
                    stretch=True,
                    bold=lambda line: line.is_heading,
                ),
                Col(
                    tr("Points"),
                    lambda line: "" if line.points is None else formats.number(line.points),
                    numeric=True,
                    tip=tr("A score is the base points plus one row of each characteristic."),
                    ink=lambda line: colours().decline if (line.points or 0) < 0 else None,
                ),
                Col(
                    tr("Loans"),
                    lambda line: "" if line.loans is None else formats.number(line.loans),
                    numeric=True,
                ),
                Col(
                    tr("Went bad"),
                    lambda line: formats.percent(line.bads / line.loans) if line.loans else "",
                    numeric=True,
                    tip=tr("Among the past loans with this answer."),
                ),
            ],
        )

    def show_scorecard(self, model: Scorecard, policy: Policy) -> None:
        lines = [_Line(tr("Base points"), True, model.base_points)]
        for table in sorted(model.tables, key=lambda table: -table.information_value):
            lines.append(_Line(policy.label(table.name), True))
            lines += [
                _Line(f"    {row.label}", False, row.points, row.loans, row.bads) for row in table.rows()
            ]
        self.display(lines)
