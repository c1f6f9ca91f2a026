"""What a lender is warned of in a scorecard of its own."""

from collections.abc import Iterator

from creditdesk.engine.fields.protected import suspected_ground
from creditdesk.engine.scoring.scorecard.age import younger_and_older
from creditdesk.engine.scoring.scorecard.own import OwnScorecard, OwnTable
from creditdesk.language import tr


def with_warnings(model: OwnScorecard) -> OwnScorecard:
    return model.model_copy(update={"warnings": tuple(_warnings(model))})


def _warnings(model: OwnScorecard) -> Iterator[str]:
    if model.by_judgement and not model.recalibration:
        yield tr("This scorecard was made by judgement. It has not been tested on how loans turned out.")
    for item, table in zip(model.inputs.characteristics, model.tables, strict=True):
        if item.is_age and model.by_judgement:
            yield tr(
                "'{name}' scores age, which lending rules can forbid in a scorecard made by judgement. Take "
                "it out, or take advice.",
                name=item.name,
            )
        elif item.is_age and _disfavours_the_old(table):
            yield tr(
                "'{name}' may give applicants of 62 or more fewer points than younger ones, which lending "
                "rules can forbid.",
                name=item.name,
            )
        elif not item.is_age and (ground := suspected_ground(item.name, item.categories)):
            yield tr(
                "'{name}' may reveal {ground}, which may not decide a loan. Check it.",
                name=item.name,
                ground=ground,
            )
    (lowest, highest), given = model.score_range, [score for score, _ in model.settings.bad_rates]
    if given and (given[0] > highest or given[-1] < lowest):
        yield tr(
            "Scores run from {lowest} to {highest}, but every bad rate is at a score outside that. Check "
            "them, and the base points.",
            lowest=lowest,
            highest=highest,
        )
    elif given and (lowest < given[0] or highest > given[-1]):
        yield tr(
            "Scores run from {lowest} to {highest}, and bad rates are given from {first:g} to {last:g}. "
            "Beyond those, risk follows the same trend.",
            lowest=lowest,
            highest=highest,
            first=given[0],
            last=given[-1],
        )


def _disfavours_the_old(table: OwnTable) -> bool:
    if table.bins.kind == "category":
        return True
    younger, older = younger_and_older(table.bins.edges)
    return max(table.points[younger]) > min(table.points[older])
