"""The tables of monitoring, declared once for the page and the workbooks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from creditdesk.engine.assessment.stability import FEWEST_APPLICANTS, MOVED, MOVED_FAR, Shift
from creditdesk.engine.monitoring.drift import Drift
from creditdesk.engine.monitoring.groups import SMALLEST_GROUP
from creditdesk.engine.monitoring.maturity import MONTHS_OF_GRACE
from creditdesk.engine.text import readable
from creditdesk.reports.workbook import Kind


@dataclass(frozen=True)
class Field:
    title: str
    kind: Kind
    source: str | Callable[[Any], Any]
    """A function of the row, or a path of attributes."""
    meaning: str = ""

    def of(self, row: Any) -> Any:
        if callable(self.source):
            return self.source(row)
        for name in self.source.split("."):
            row = None if row is None else getattr(row, name)
        return row


def labelled(titles: Sequence[str], fields: Sequence[Field]) -> list[Field]:
    """For rows that are some labels and then a record."""

    def label(position: int) -> Field:
        return Field(titles[position], "text", lambda row: row[position])

    def figure(field: Field) -> Field:
        return Field(field.title, field.kind, lambda row: field.of(row[-1]), field.meaning)

    return [*map(label, range(len(titles))), *map(figure, fields)]


def name_of(drift: Drift) -> str:
    return readable(drift.characteristic or "score")


def finding(shift: Shift | None) -> str:
    if shift is None:
        return "Too few"
    if shift.has_moved:
        return "Moved far" if shift.psi > MOVED_FAR else "Moved"
    return "May be chance" if shift.psi > MOVED else "Stable"


def _clearest_change(drift: Drift) -> str:
    shift = drift.recent
    if not (shift and shift.has_moved):
        return ""
    return f"{shift.band}: was {shift.share_before:.0%}, now {shift.share_now:.0%}"


VOLUME = (
    Field("Applications", "whole", "applications", "Each counts once, under its latest decision."),
    Field("Approved", "whole", "approved", "Applications that became loans."),
    Field("Declined", "whole", "declined", "Applications that were turned down."),
    Field("Referred", "whole", "referred", "Applications still waiting for a person."),
    Field("Accept rate", "percent", "accept_rate", "The share of applications approved."),
    Field("Lent", "money", "lent", "The total amount approved."),
    Field("Expected to earn", "money", "expected_of_approved", "By all these loans, without later ones."),
)
_JUDGED = Field("Loans judged", "whole", "judged", "Loans old enough to judge, whose outcome is known.")
_BAD_RATE = (
    Field("Bad rate", "percent", "bad_rate.rate", "The share of the judged loans that went bad."),
    Field("Likely from", "percent", "bad_rate.low", "The low end of the bad rate's 95% interval."),
    Field("Likely to", "percent", "bad_rate.high", "The high end of the bad rate's 95% interval."),
    Field("Predicted", "percent", "predicted_bad_rate", "The average risk that those same loans were given."),
)
OUTCOMES = (
    Field("Standing", "text", lambda results: results.standing.value, "Whether the loans can be judged yet."),
    _JUDGED,
    *_BAD_RATE,
    Field("Expected value", "money", "expected_value", "What the judged loans were expected to earn."),
    Field("Realised value", "money", "realised_value", "What those same loans earned, less all costs."),
    Field("Not judged", "whole", "not_judged", "Loans that are too young, or lack outcomes."),
    Field("Of which defaulted", "whole", "early_defaults", "Defaults so far, which are not in the bad rate."),
)
WITHOUT_CASH = Field("Valued without cash", "whole", "valued_without_cash")
OVERRIDES = (
    Field("Officer", "text", "officer"),
    Field("Decisions", "whole", "decisions", "Applications whose latest decision is this officer's."),
    Field("Referrals settled", "whole", "referrals_settled", "Left to a person by the policy: no overrides."),
    Field("Overrides", "whole", "overrides", "Decisions against the recommendation, referring included."),
    Field("Override rate", "percent", lambda item: item.overrides / item.decisions, "Of all decisions."),
    Field("To approve", "whole", "to_approve", "Approved although the advice was to decline."),
    Field("To decline", "whole", "to_decline", "Declined although the advice was to approve."),
    Field("Loans judged", "whole", "approved.judged", "Of the loans approved against the advice."),
    Field("Bad rate", "percent", "approved.bad_rate.rate", "The share of those loans that went bad."),
    Field("Expected value", "money", "approved.expected_value", "What those loans were expected to earn."),
    Field("Realised value", "money", "approved.realised_value", "What those loans earned or lost."),
)
STABILITY = (
    Field("Characteristic", "text", name_of),
    Field("Finding", "text", lambda drift: finding(drift.recent), "Recent applicants against past loans."),
    Field("PSI", "number", "recent.psi", "Population stability index: 0 is no change, 0.25 a large one."),
    Field("Chance limit", "number", "recent.chance_limit", "The most PSI that chance alone would give."),
    Field("Clearest change", "text", _clearest_change, "The share of applicants then and now."),
)
GROUPS = (
    Field("Characteristic", "text", lambda group: readable(group.characteristic)),
    Field("Group", "text", "group"),
    Field("Applications", "whole", "applications", "Each counts once, under its latest decision."),
    Field("Approved", "percent", "approval_rate.rate", "The share of the group's applications approved."),
    Field("Approved, from", "percent", "approval_rate.low", "The low end of its 95% interval."),
    Field("Approved, to", "percent", "approval_rate.high", "The high end of its 95% interval."),
    Field(_JUDGED.title, "whole", lambda g: "Withheld" if g.judged is None else g.judged, _JUDGED.meaning),
    *_BAD_RATE,
)

OUTCOMES_NOTE = (
    "Bad loans end early and good ones late, so a young month would look worse than it is. A loan is judged "
    f"{MONTHS_OF_GRACE} months after its term, once most of its month's loans are that old and have outcomes, "
    "or when nearly all have ended. With no cash on file, a loan is valued by the policy's economics."
)
OVERRIDES_NOTE = (
    "The bad rate and the values are those of loans approved against the recommendation. "
    "What a declined applicant would have earned is never known."
)
STABILITY_NOTE = (
    f"Recent applicants against the model's own past loans. A change counts when its PSI is above {MOVED} and "
    f"above the chance limit. Fewer than {FEWEST_APPLICANTS} applicants are too few to tell."
)
GROUPS_NOTE = (
    f"Groups of fewer than {SMALLEST_GROUP} are pooled, and outcomes of fewer than {SMALLEST_GROUP} loans are "
    "withheld, with the next smallest where subtraction would reveal them. A gap is a reason to look further; "
    "it does not show its cause."
)
NO_GROUPS = (
    "No groups can be shown. This needs a column marked as protected when the model was built, "
    f"and two groups of at least {SMALLEST_GROUP} applications."
)
