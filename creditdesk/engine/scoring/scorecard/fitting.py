"""From past loans to a scorecard: fit curves, choose bins, fit points, then set the base points."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.fields.schema import Schema
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import PastLoans, Training
from creditdesk.engine.scoring.scorecard.age import OLDER_FROM, age_warning, is_protected
from creditdesk.engine.scoring.scorecard.bins import Bins
from creditdesk.engine.scoring.scorecard.coarse_bins import choose_bins
from creditdesk.engine.scoring.scorecard.curves import FineCurve, fit_curves
from creditdesk.engine.scoring.scorecard.model import Scorecard, look_up
from creditdesk.engine.scoring.scorecard.points import fit_points
from creditdesk.engine.scoring.scorecard.regression import intercept_for
from creditdesk.engine.scoring.scorecard.settings import ScorecardSettings
from creditdesk.engine.scoring.scorecard.table import PointsTable
from creditdesk.engine.text import first_few
from creditdesk.language import tr

_MOST_NAMED = 20


def fit_scorecard(loans: PastLoans, settings: ScorecardSettings, progress: Progress) -> Scorecard:
    curves = fit_curves(loans, settings, stage(progress, 0, 0.6))
    bins = [_edited_bins(curve, settings) or choose_bins(curve, settings) for curve in curves]
    tables = fit_points(loans, curves, bins, settings, stage(progress, 0.6, 1))
    useful = [
        table
        if table.name in settings.fixed_bins
        else _tidied(table, keep_last=is_protected(curve.characteristic, settings))
        for curve, table in zip(curves, tables, strict=True)
        if len(set(table.points)) > 1 or table.name in settings.fixed_bins
    ]
    doubtful = {curve.characteristic.name for curve in curves if curve.is_doubtful}
    return _assembled(loans, useful, doubtful, settings)


def _edited_bins(curve: FineCurve, settings: ScorecardSettings) -> Bins | None:
    characteristic = curve.characteristic
    bins = settings.fixed_bins.get(characteristic.name)
    if bins is None or bins.kind != characteristic.kind:
        return None
    if bins.kind == "number" and is_protected(characteristic, settings):
        return bins.changed({"edges": sorted({*bins.edges, OLDER_FROM})})
    return bins


def _assembled(
    loans: PastLoans, tables: Sequence[PointsTable], doubtful: set[str], settings: ScorecardSettings
) -> Scorecard:
    """The scorecard with these tables, and the base points that calibrate them to the past loans."""
    by_name = {characteristic.name: characteristic for characteristic in loans.schema.characteristics}
    scored = tuple(by_name[table.name] for table in tables)
    contributions, _ = look_up(tables, loans.columns)
    points = contributions.sum(axis=1)
    base_points = _base_points(points, loans, settings)
    if loans.prospects:
        chance_bad = loans.prospects.chance_bad(settings.default_probability(base_points + points))
        tables = [_with_expected_bads(table, loans, chance_bad) for table in tables]
    warnings = [
        *(age_warning(table) for table in tables if by_name[table.name].is_age),
        _left_out_warning(loans.schema, tables),
        _doubt_warning([table.name for table in tables if table.name in doubtful]),
    ]
    return Scorecard(
        inputs=loans.schema.model_copy(update={"characteristics": scored}),
        settings=settings,
        base_points=base_points,
        tables=tuple(tables),
        training=Training.summarise(loans, base_points + points, contributions, settings),
        warnings=tuple(filter(None, warnings)),
    )


def _tidied(table: PointsTable, keep_last: bool) -> PointsTable:
    """With neighbouring bins of equal points as one. No applicant's points change."""
    joinable = table.bins.ordinary - keep_last
    runs = [list(run) for _, run in groupby(range(joinable), table.points.__getitem__)]
    runs += [[row] for row in range(joinable, table.bins.size)]
    others = table.bins.size - table.bins.ordinary
    return PointsTable(
        name=table.name,
        bins=table.bins.joined(runs[:-others]),
        points=tuple(table.points[run[0]] for run in runs),
        loans=tuple(sum(table.loans[row] for row in run) for run in runs),
        bads=tuple(sum(table.bads[row] for row in run) for run in runs),
    )


def _with_expected_bads(table: PointsTable, loans: PastLoans, chance_bad: Floats) -> PointsTable:
    rows = table.bins.locate(loans.columns[table.name])
    return table.changed({"expected_bads": np.bincount(rows, chance_bad, table.bins.size).round(2).tolist()})


def _base_points(points: Floats, loans: PastLoans, settings: ScorecardSettings) -> int:
    log_odds = intercept_for(points / settings.points_per_log_odds, loans.bad, loans.prospects)
    if (true_rate := settings.true_default_rate) is not None:
        # Sampling by outcome multiplies everyone's odds by the same factor.
        bads = loans.chance_bad.sum()
        log_odds += np.log((1 - true_rate) / true_rate) - np.log((len(loans) - bads) / bads)
    return round(settings.score_at_even_odds + settings.points_per_log_odds * log_odds)


def _doubt_warning(names: Sequence[str]) -> str:
    """A small file cannot tell a weak characteristic from noise, and dropping both ranks worse. A lender can."""
    if not names:
        return ""
    return tr(
        "Weak evidence for: {names}. The points may be due to chance, yet can be given to a customer as a "
        "reason. Leave out any characteristic that you would not expect to affect repayment.",
        names=first_few(names, len(names)),
    )


def _left_out_warning(schema: Schema, tables: Sequence[PointsTable]) -> str:
    scored = {table.name for table in tables}
    left_out = first_few([name for name in schema.names if name not in scored], _MOST_NAMED)
    if not tables:
        return tr(
            "No characteristic ({left_out}) tells good loans from bad, so every applicant gets the base points "
            "alone. Check the outcome column, or add more loans or other characteristics.",
            left_out=left_out,
        )
    return left_out and (
        tr(
            "Left out of the scorecard: {left_out}. In these loans they do not vary, or add nothing to the other "
            "characteristics. Applications need not give them.",
            left_out=left_out,
        )
    )
