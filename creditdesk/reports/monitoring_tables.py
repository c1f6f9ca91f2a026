"""The tables of monitoring, declared once for the page and the workbooks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from creditdesk.engine.assessment.stability import FEWEST_APPLICANTS
from creditdesk.engine.monitoring.drift import ENOUGH_RECENT, MOST_RECENT_MONTHS
from creditdesk.engine.monitoring.groups import SMALLEST_GROUP
from creditdesk.engine.monitoring.maturity import MONTHS_OF_GRACE
from creditdesk.engine.text import readable
from creditdesk.language import tr
from creditdesk.reports.monitoring_words import alert_level, clearest_change, finding, pace, standing
from creditdesk.reports.workbook import Kind


@dataclass(frozen=True)
class Statistic:
    title: str
    kind: Kind
    source: str | Callable[[Any], Any]
    """A function of the row, or a path of attributes."""
    meaning: str = ""
    ends: tuple[str, str] | None = None
    """For a rate's range, the titles of its two columns in a workbook."""
    needs_risk: bool = False

    def of(self, row: Any) -> Any:
        if callable(self.source):
            return self.source(row)
        for name in self.source.split("."):
            row = None if row is None else getattr(row, name)
        return row


def labelled(labels: Sequence[Statistic], fields: Sequence[Statistic]) -> list[Statistic]:
    """For rows that are some labels and then a record."""

    def label(position: int) -> Statistic:
        return replace(labels[position], source=lambda row: row[position])

    def figure(field: Statistic) -> Statistic:
        return replace(field, source=lambda row: field.of(row[-1]))

    return [*map(label, range(len(labels))), *map(figure, fields)]


FIRST_LOAN, REALISED = tr("Expected, first loan"), tr("Realised value")
CHANGE, ALERT_LEVEL = tr("Change (PSI)"), tr("Alert level")
MONTH = Statistic(tr("Month"), "text", "month", tr("When the application was last decided."))
OFFICER = Statistic(tr("Officer"), "text", "officer", tr("Who made the latest decision."))
PRODUCT = Statistic(tr("Product"), "text", "product", tr("The kind of loan."))
_APPLICATIONS = Statistic(
    tr("Applications"), "whole", "applications", tr("Each counts once, under its latest decision.")
)
_ACCEPT_RATE = Statistic(
    tr("Accept rate"), "percent", "accept_rate", tr("The share of applications approved.")
)
_JUDGED = Statistic(
    tr("Loans judged"), "whole", "judged", tr("Loans old enough to judge, whose outcome is known.")
)
_BAD_RATE = (
    Statistic(tr("Bad rate"), "percent", "bad_rate.rate", tr("The share of the judged loans that went bad.")),
    Statistic(
        tr("Likely bad rate"),
        "percent",
        "bad_rate",
        tr("Where the true bad rate lies, 95 times in 100."),
        (tr("Bad rate likely at least"), tr("Bad rate likely at most")),
    ),
    Statistic(
        tr("Predicted"),
        "percent",
        "predicted_bad_rate",
        tr("The average risk that those same loans were given."),
        needs_risk=True,
    ),
)
VOLUME = (
    _APPLICATIONS,
    Statistic(tr("Approved"), "whole", "approved", tr("Whether or not they were then paid out.")),
    Statistic(tr("Declined"), "whole", "declined", tr("Applications that were turned down.")),
    Statistic(tr("Referred"), "whole", "referred", tr("Applications still waiting for a person.")),
    _ACCEPT_RATE,
    Statistic(
        tr("Amount approved"),
        "money",
        "lent",
        tr("The sum of the approved loans."),
    ),
    Statistic(
        tr("Expected value"),
        "money",
        "expected_with_later_loans",
        tr("Of the approved loans, as on the Desk: with any later loans that the policy counts."),
        needs_risk=True,
    ),
    Statistic(
        FIRST_LOAN,
        "money",
        "expected_of_approved",
        tr("Of the approved loans alone, without later loans or the cost of lateness."),
        needs_risk=True,
    ),
)
TAKE_UP_RATE = Statistic(
    tr("Take-up"), "percent", "take_up.rate", tr("The share of the offers that have become loans so far.")
)
TAKE_UP = (
    Statistic(tr("Offers"), "whole", "take_up.offers", tr("Approvals that had to be taken up.")),
    Statistic(tr("Taken up"), "whole", "take_up.taken_up", tr("Paid out, or named in a file of outcomes.")),
    Statistic(tr("Still open"), "whole", "take_up.open", tr("Offers that the customer can still take up.")),
    Statistic(tr("Withdrawn"), "whole", "take_up.withdrawn", tr("By the customer or the lender.")),
    Statistic(tr("Expired"), "whole", "take_up.expired", tr("Offers that ended with no pay-out recorded.")),
    TAKE_UP_RATE,
    Statistic(tr("Loans made"), "whole", "take_up.loans_made", tr("Offers taken up, and older approvals.")),
    Statistic(tr("Amount lent"), "money", "take_up.amount_lent", tr("As paid out, or else as approved.")),
)
OUTCOMES = (
    Statistic(
        tr("Standing"),
        "text",
        standing,
        tr("Whether the loans can be judged yet: at least half must be due."),
    ),
    _JUDGED,
    *_BAD_RATE,
    Statistic(
        FIRST_LOAN,
        "money",
        "expected_value",
        tr("Of the judged loans alone, without later loans or the cost of lateness."),
        needs_risk=True,
    ),
    Statistic(
        REALISED,
        "money",
        "realised_value",
        tr("What those same loans earned, less all costs."),
        needs_risk=True,
    ),
    Statistic(tr("Not judged"), "whole", "not_judged", tr("Loans that are too young, or lack outcomes.")),
    Statistic(
        tr("Of those, bad"),
        "whole",
        "early_defaults",
        tr("Defaults so far among the loans not judged, which are not in the bad rate."),
    ),
)
QUARTER = Statistic(
    tr("Quarter lent"), "text", "quarter", tr("By the pay-out, the start date, or else the decision.")
)
DEFAULTS, EXPECTED_BY_NOW = tr("Defaults so far"), tr("Expected by now")
VINTAGES = (
    Statistic(tr("Loans"), "whole", "loans", tr("Loans that the outcomes cover.")),
    Statistic(DEFAULTS, "whole", "defaults", tr("Written off, or three months behind.")),
    Statistic(
        EXPECTED_BY_NOW,
        "tenths",
        "expected",
        tr(
            "By their risks and ages, allowing for early settlement and the time that a default takes to show."
        ),
        needs_risk=True,
    ),
    Statistic(tr("Finding"), "text", pace, tr("Whether chance can explain the difference."), needs_risk=True),
)
VINTAGES_NOTE = tr("A default is a loan written off or, where the file shows arrears, three months behind.")
WITHOUT_CASH = Statistic(tr("Valued without cash"), "whole", "valued_without_cash")
OVERRIDES = (
    OFFICER,
    Statistic(
        tr("Decisions"), "whole", "decisions", tr("Applications whose latest decision is this officer's.")
    ),
    Statistic(
        tr("Referrals settled"),
        "whole",
        "referrals_settled",
        tr("Referred by the policy, so not overrides."),
    ),
    Statistic(
        tr("Overrides"), "whole", "overrides", tr("Decisions against the recommendation, referring included.")
    ),
    Statistic(
        tr("Override rate"), "percent", lambda item: item.overrides / item.decisions, tr("Of all decisions.")
    ),
    Statistic(tr("To approve"), "whole", "to_approve", tr("Approved although the advice was to decline.")),
    Statistic(tr("To decline"), "whole", "to_decline", tr("Declined although the advice was to approve.")),
    Statistic(_JUDGED.title, "whole", "approved.judged", tr("Of the loans approved against the advice.")),
    Statistic(
        tr("Bad rate"), "percent", "approved.bad_rate.rate", tr("The share of those loans that went bad.")
    ),
    Statistic(
        FIRST_LOAN,
        "money",
        "approved.expected_value",
        tr("Of those loans alone, without later loans or the cost of lateness."),
        needs_risk=True,
    ),
    Statistic(
        REALISED, "money", "approved.realised_value", tr("What those loans earned or lost."), needs_risk=True
    ),
)
STABILITY = (
    Statistic(
        tr("Characteristic"),
        "text",
        lambda drift: drift.label,
        tr("The score, or one of the things that it is made from."),
    ),
    Statistic(
        tr("Finding"),
        "text",
        lambda drift: finding(drift.recent),
        tr("Recent applicants against past loans."),
    ),
    Statistic(
        CHANGE, "number", "recent.psi", tr("Population stability index: 0 is no change, 0.25 a large one.")
    ),
    Statistic(
        ALERT_LEVEL,
        "number",
        lambda drift: alert_level(drift.recent),
        tr("A change counts above this. With few applicants it is higher, to allow for chance."),
    ),
    Statistic(tr("Clearest change"), "text", clearest_change, tr("The share of applicants then and now.")),
)
GROUPS = (
    Statistic(
        tr("Characteristic"),
        "text",
        lambda group: readable(group.characteristic),
        tr("A protected column, which is never scored."),
    ),
    Statistic(tr("Group"), "text", "group", tr("The applicants who gave this answer.")),
    _APPLICATIONS,
    replace(_ACCEPT_RATE, source="approval_rate.rate"),
    Statistic(
        tr("Likely accept rate"),
        "percent",
        "approval_rate",
        tr("Where the group's true accept rate lies, 95 times in 100."),
        (tr("Accept rate likely at least"), tr("Accept rate likely at most")),
    ),
    replace(_JUDGED, source=lambda group: tr("Withheld") if group.judged is None else group.judged),
    *_BAD_RATE,
)

VOLUME_NOTE = tr(
    "Expected value is as on the Desk and in the report by branch, with any later loans that the policy counts. "
    "The first loan's figure leaves those out, and the cost of lateness, so that outcomes can be set against it."
)
TAKE_UP_NOTE = tr(
    "Only loans that were made are judged and provided for. An approval from before CreditDesk recorded pay-outs "
    "is no offer: it counts as a loan."
)
OUTCOMES_NOTE = tr(
    "A loan is due {months} months after its term ends. Bad loans end early, so a month waits until half of its "
    "loans are due, or nearly all have ended: a month of short loans can come before an older one. With no cash "
    "on file, a loan is valued by the policy's economics.",
    months=MONTHS_OF_GRACE,
)
OVERRIDES_NOTE = tr(
    "The bad rate and the values are those of loans approved against the recommendation. "
    "What a declined applicant would have earned is never known."
)
STABILITY_NOTE = tr(
    "Recent applicants against the model's own past loans. Up to {months} months of the period are taken together, "
    "until they hold {enough} applicants. A change counts when it is above the alert level, which is higher where "
    "applicants are few. Fewer than {fewest} give no figure.",
    months=MOST_RECENT_MONTHS,
    enough=ENOUGH_RECENT,
    fewest=FEWEST_APPLICANTS,
)
NO_STABILITY = tr("To see whether the applicants change, the model must be built from past loans.")
GROUPS_NOTE = tr(
    "Groups of fewer than {fewest} are pooled, and outcomes of fewer than {fewest} loans are withheld, with the "
    "next smallest where subtraction would reveal them. A gap is a reason to look further; it does not show its "
    "cause.",
    fewest=SMALLEST_GROUP,
)
NO_GROUPS = tr(
    "No groups can be shown. This needs a column marked as protected when the model was built, "
    "and two groups of at least {fewest} applications.",
    fewest=SMALLEST_GROUP,
)
