"""What a comparison shows, in words."""

from collections.abc import Iterable

from creditdesk.engine.assessment.comparison import SIGNIFICANCE
from creditdesk.gui import formats
from creditdesk.gui.pages.models.methods import title_of
from creditdesk.workflows.comparing import Comparison, Entry


def verdict(comparison: Comparison) -> str:
    if not comparison.entries:
        return "None of these methods could be built from these loans."
    first, *others = comparison.entries
    name = title_of(first.method)
    if not others:
        return f"Only {name} was tested, so there is nothing to compare it with."
    level = [entry for entry in others if not entry.standing.worse and not entry.standing.better]
    behind = [entry for entry in others if entry.standing.worse]
    if len(level) == len(others):
        return "These differences are noise: other loans could reverse the order. Prefer the simplest method."
    said = [f"{name} lets the fewest bad loans through."]
    if level:
        said.append(f"Its lead over {_names(level)} is noise.")
    if behind:
        said.append(f"{_names(behind)} did clearly worse on at least one measure.")
    said += [
        f"{title_of(entry.method)} did clearly better on {_listed(entry.standing.better)}."
        for entry in others
        if entry.standing.better
    ]
    return " ".join(said)


def standing(entry: Entry) -> str:
    sides = {"Worse": entry.standing.worse, "Better": entry.standing.better}
    return "; ".join(f"{side}: {', '.join(on)}" for side, on in sides.items() if on) or "Within noise"


def cautions(comparison: Comparison) -> list[str]:
    entries = comparison.entries
    return [
        *(
            f"From {title_of(other)} to {title_of(highest)}, {warning}"
            for other, highest, warning in comparison.gini_warnings[:1]
        ),
        *(f"{title_of(method)} was left out. {cause}" for method, cause in comparison.refusals.items()),
        *dict.fromkeys(
            f"Profit is unknown. {entry.why_no_profit}" for entry in entries if entry.why_no_profit
        ),
    ]


def measured_on(comparison: Comparison) -> str:
    text = f"{comparison.design.description} Ranges are 95% intervals, and profit is under the active policy."
    if test := comparison.f_test:
        freedom = test.degrees_of_freedom
        finding = "a difference" if test.p < SIGNIFICANCE else "no clear difference"
        text += (
            f" The two halves show {finding} in bad rates: F({freedom}, {freedom}) = "
            f"{formats.number(test.statistic, 2)}, p = {formats.number(test.p, 3)}."
        )
    return text


def _names(entries: Iterable[Entry]) -> str:
    return _listed(title_of(entry.method) for entry in entries)


def _listed(words: Iterable[str]) -> str:
    *most, last = words
    return f"{', '.join(most)} and {last}" if most else last
