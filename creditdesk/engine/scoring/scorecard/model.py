"""The fitted scorecard."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from creditdesk.engine.arrays import Columns, Flags, Floats
from creditdesk.engine.scoring.contract import Detail, Model, Scores
from creditdesk.engine.scoring.scorecard.settings import ScorecardSettings
from creditdesk.engine.scoring.scorecard.table import Points, PointsTable
from creditdesk.language import tr


class Scorecard(Model):
    method: Literal["scorecard"] = "scorecard"
    settings: ScorecardSettings
    base_points: Points
    tables: tuple[PointsTable, ...]
    """One for each characteristic of `inputs`, in the same order."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        expected = [(each.name, each.kind) for each in self.inputs.characteristics]
        if [(table.name, table.bins.kind) for table in self.tables] != expected:
            raise ValueError(tr("the tables must match the model's characteristics in name, kind and order."))
        if len(set(self.inputs.names)) != len(expected):
            raise ValueError(tr("a characteristic must not be scored twice."))
        for table in self.tables:
            if (sum(table.loans), sum(table.bads)) != (self.training.rows, self.training.bads):
                raise ValueError(tr("the rows of '{name}' must add up to the past loans.", name=table.name))
        if len(self.training.average_contributions) != len(expected):
            raise ValueError(tr("there must be one average contribution for each characteristic."))
        if len(self.training.score_edges) != len(self.training.score_shares) + 1:
            raise ValueError(tr("there must be one more score edge than score shares."))
        return self

    @property
    def score_range(self) -> tuple[int, int]:
        lowest, highest = (sum(end(table.points) for table in self.tables) for end in (min, max))
        return self.base_points + lowest, self.base_points + highest

    def details(self) -> list[Detail]:
        rows = [
            (table.name, row.label, row.points, row.loans, row.bads)
            for table in self.tables
            for row in table.rows()
        ]
        base = ("Base points", "", self.base_points, self.training.rows, self.training.bads)
        return [Detail("Points", ["Characteristic", "Answer", "Points", "Loans", "Bad"], [base, *rows])]

    def score(self, applicants: Columns) -> Scores:
        contributions, unseen = look_up(self.tables, applicants)
        score = self.base_points + contributions.sum(axis=1)
        return Scores(score, self.settings.default_probability(score), contributions, unseen)


def look_up(tables: Sequence[PointsTable], applicants: Columns) -> tuple[Floats, Flags]:
    """Each applicant's points from each table, and whether they came from a row for unseen values."""
    # With no tables, any column tells how many applicants there are.
    count = len(applicants[tables[0].name] if tables else next(iter(applicants.values()), ()))
    points = np.empty((len(tables), count))
    unseen = np.empty((len(tables), count), dtype=np.bool_)
    for place, table in enumerate(tables):
        rows = table.bins.locate(applicants[table.name])
        if len(rows) != count:
            raise ValueError(f"'{table.name}' has {len(rows)} values for {count} applicants.")
        points_by_row, unseen_by_row = table.arrays()
        points[place], unseen[place] = points_by_row[rows], unseen_by_row[rows]
    return points.T, unseen.T
