"""A scorecard's points table."""

from creditdesk.gui import formats
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.models.overview import PointsLine


class PointsTable(TableView[PointsLine]):
    def __init__(self) -> None:
        super().__init__(
            tr("Points table"),
            [
                Col(
                    tr("Characteristic and answer"),
                    lambda line: line.text if line.is_heading else f"    {line.text}",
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
                    tr("Bad rate"),
                    lambda line: formats.percent(line.bad_rate) if line.loans else "",
                    numeric=True,
                    tip=tr(
                        "Among past loans with this answer. Running ones count by how they are expected to end."
                    ),
                ),
            ],
        )
