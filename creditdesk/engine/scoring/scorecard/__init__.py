"""The default method: an additive table of whole points."""

from creditdesk.engine.scoring.contract import Method
from creditdesk.engine.scoring.scorecard.fitting import fit_scorecard
from creditdesk.engine.scoring.scorecard.model import Scorecard
from creditdesk.engine.scoring.scorecard.settings import ScorecardSettings
from creditdesk.engine.scoring.scorecard.table import PointsRow, PointsTable
from creditdesk.language import tr

__all__ = ["METHOD", "PointsRow", "PointsTable", "Scorecard", "ScorecardSettings"]

METHOD = Method(
    name="scorecard",
    summary=tr("A table of whole points for each characteristic, which add up to the score."),
    settings=ScorecardSettings,
    model=Scorecard,
    fit=fit_scorecard,
    learns_from_running_loans=True,
)
