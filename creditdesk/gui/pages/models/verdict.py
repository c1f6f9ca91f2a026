"""What a comparison shows, in words."""

from collections.abc import Iterable

from creditdesk.engine.text import listed
from creditdesk.gui import formats
from creditdesk.language import tr
from creditdesk.workflows.models.comparing import SKIPS_RUNNING, Contestant, ModelComparison
from creditdesk.workflows.models.methods import title_of


def verdict(comparison: ModelComparison) -> str:
    if not comparison.entries:
        return tr("None of these methods could be built from these loans.")
    first, *others = comparison.entries
    name = title_of(first.method)
    if not others:
        return tr("Only {name} was tested, so there is nothing to compare it with.", name=name)
    level = [entry for entry in others if not entry.standing.worse and not entry.standing.better]
    behind = [entry for entry in others if entry.standing.worse]
    if len(level) == len(others):
        return tr(
            "These differences are within chance: other loans could reverse the order. Prefer the simplest method."
        )
    said = [tr("{name} lets the fewest bad loans through.", name=name)]
    if level:
        said.append(tr("Its lead over {names} is within chance.", names=_names(level)))
    if behind:
        said.append(tr("{names} did clearly worse on at least one measure.", names=_names(behind)))
    said += [
        tr(
            "{method} did clearly better on {measures}.",
            method=title_of(entry.method),
            measures=listed(entry.standing.better),
        )
        for entry in others
        if entry.standing.better
    ]
    return " ".join(said)


def standing(entry: Contestant) -> str:
    sides = {tr("Worse"): entry.standing.worse, tr("Better"): entry.standing.better}
    return "; ".join(f"{side}: {', '.join(on)}" for side, on in sides.items() if on) or tr("Within chance")


def cautions(comparison: ModelComparison) -> list[str]:
    entries = comparison.entries
    return [
        *([f"* {SKIPS_RUNNING}"] if any(entry.skips_running for entry in entries) else []),
        *(
            tr(
                "From {one} to {other}, {warning}",
                one=title_of(other),
                other=title_of(highest),
                warning=warning,
            )
            for other, highest, warning in comparison.gini_warnings[:1]
        ),
        *(
            tr("{method} was left out. {cause}", method=title_of(method), cause=cause)
            for method, cause in comparison.refusals.items()
        ),
        *dict.fromkeys(
            tr("Profit is unknown. {cause}", cause=entry.why_no_profit)
            for entry in entries
            if entry.why_no_profit
        ),
    ]


def measured_on(comparison: ModelComparison) -> str:
    text = tr(
        "{description} Ranges are 95% intervals, and profit is under the active policy.",
        description=formats.dates(comparison.design.description),
    )
    if test := comparison.f_test:
        freedom = test.degrees_of_freedom
        finding = tr("a difference") if comparison.halves_differ else tr("no clear difference")
        text += " " + tr(
            "The two halves show {finding} in bad rates: F({freedom}, {freedom}) = {statistic}, p = {p}.",
            finding=finding,
            freedom=freedom,
            statistic=formats.number(test.statistic, 2),
            p=formats.number(test.p, 3),
        )
    return text


def _names(entries: Iterable[Contestant]) -> str:
    return listed([title_of(entry.method) for entry in entries])
