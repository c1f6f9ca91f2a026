"""How much each characteristic says about the outcome."""

from dataclasses import dataclass, replace

import numpy as np

from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.scoring.feature_selection import by_criterion, by_joint_information, merits


@dataclass(frozen=True)
class RankedCharacteristic:
    name: str
    information: float
    """What it alone says of the outcome, in nats."""
    adds: float
    """The same, beside the stronger characteristic that is most like it."""
    information_value: float
    t_statistic: float
    turn_by_aic: int | None
    turn_by_bic: int | None
    """Its turn in forward selection, from 1; None if it is never picked."""


def rank_characteristics(loans: PastLoans, progress: Progress = unwatched) -> list[RankedCharacteristic]:
    """The most informative first."""
    loans = _evenly_watched(loans)
    adds = by_joint_information(loans, len(loans.schema.names), stage(progress, 0, 0.2))
    by_aic = _turns(by_criterion(loans, "aic", None, stage(progress, 0.2, 0.7)))
    by_bic = _turns(by_criterion(loans, "bic", None, stage(progress, 0.7, 1)))
    return [
        RankedCharacteristic(
            name=merit.name,
            information=merit.information,
            adds=adds[merit.name],
            information_value=merit.information_value,
            t_statistic=merit.t_statistic,
            turn_by_aic=by_aic.get(merit.name),
            turn_by_bic=by_bic.get(merit.name),
        )
        for merit in sorted(merits(loans), key=lambda merit: -merit.information)
    ]


def _evenly_watched(loans: PastLoans) -> PastLoans:
    """Every bad loan, and of the others as many as have had time to default: a draw that stands for ended loans."""
    if loans.prospects is None:
        return loans
    weights, (terms, place) = loans.prospects.weights(loans.chance_bad), loans.prospects.lives.terms
    heaviest = np.zeros(len(terms))
    np.maximum.at(heaviest, place, weights)
    drawn = np.random.default_rng(0).random(len(loans)) * heaviest[place] < weights
    return replace(loans.take(drawn), lives=None)


def _turns(picked: list[str]) -> dict[str, int]:
    return {name: turn for turn, name in enumerate(picked, start=1)}
