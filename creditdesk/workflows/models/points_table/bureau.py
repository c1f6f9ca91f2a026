"""From a bureau's table of bad rates by band to a model."""

import math
from collections.abc import Sequence

from creditdesk.engine.fields.protected import protected_ground
from creditdesk.engine.fields.schema import Characteristic, Role, Schema
from creditdesk.engine.scoring.bureau import BureauScore, BureauSettings
from creditdesk.engine.scoring.contract import Training
from creditdesk.engine.text import match_key
from creditdesk.language import tr
from creditdesk.workflows.models.points_table.layout import RESERVED
from creditdesk.workflows.models.points_table.rows import AnswerRow, TableFaults
from creditdesk.workflows.models.points_table.tables import TableReader


def bureau_score(rows: Sequence[AnswerRow], reader: TableReader) -> BureauScore:
    name = rows[0].characteristic.text
    rows = [row for row in rows if not RESERVED.fullmatch(row.answer.text)]
    found = reader.numbers(rows)
    for row in rows:
        if match_key(row.characteristic.text) != match_key(name):
            reader.fault(
                row.characteristic,
                tr("a table of bad rates has one score. A scorecard needs a column of points."),
            )
    for row in filter(None, (*found.codes.values(), found.otherwise)):
        reader.fault(row.answer, tr("leave this out: a number outside the bands counts as no score."))
    banded = [row for _, row in found.bands]
    rates = reader.bad_rates([*banded, *filter(None, [found.blank])])
    reader.check_fall(banded, rates[: len(banded)])
    for band, row in found.bands:
        if math.isinf(band.low) or math.isinf(band.high):
            # Without them a code such as 9999 would pass for the best of scores.
            reader.fault(row.answer, tr("give both ends of this band, as in '300 to 579' or '800 to 850'."))
    if ground := protected_ground(name, ()):
        reader.fault(
            rows[0].characteristic,
            tr("'{name}' is protected ({ground}), and may not decide a loan.", name=name, ground=ground),
        )
    if reader.faults:
        raise TableFaults(reader.faults)
    top = found.bands[-1][0]
    settings = BureauSettings(
        bands=tuple(
            (band.low + band.step * (not band.holds_low), rate)
            for (band, _), rate in zip(found.bands, rates, strict=False)
        ),
        highest=top.high - top.step * (not top.holds_high),
        no_score_rate=rates[-1] if found.blank else None,
    )
    return BureauScore(
        inputs=Schema(
            characteristics=(Characteristic(name=name, kind="number"),), roles={name: Role.CHARACTERISTIC}
        ),
        settings=settings,
        base_points=0,
        training=Training.of_no_loans([settings.highest]),
        warnings=(
            tr(
                "The bad rates are the bureau's, taken as the risk over a loan's whole term. Your own "
                "borrowers may do better or worse."
            ),
        ),
    )
