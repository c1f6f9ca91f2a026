"""The provision's table, for the page and the workbook."""

from creditdesk.engine.monitoring.running_book import Provided, Provision
from creditdesk.language import tr
from creditdesk.reports.monitoring import table_sheet
from creditdesk.reports.monitoring_tables import Statistic, labelled
from creditdesk.reports.workbook import Heading, Sheet

ALL = tr("All")
_STANDINGS = {
    "paying": tr("Paying"),
    "late": tr("Late"),
    "far_behind": tr("Three or more months behind"),
}
_BALANCE, _YEAR, _LIFE = tr("Balance"), tr("Expected loss, 12 months"), tr("Expected loss, lifetime")
BY_STANDING = labelled(
    [Statistic(tr("Running loans"), "text", "", tr("How they stood when last reported."))],
    (
        Statistic(tr("Loans"), "whole", "loans", tr("Those that have not ended.")),
        Statistic(
            _BALANCE, "money", "balance", tr("What is owed by the schedule, after the instalments paid.")
        ),
        Statistic(_YEAR, "money", "expected_loss_12_months", tr("From defaults within the next 12 months.")),
        Statistic(_LIFE, "money", "expected_loss_lifetime", tr("From all defaults until the loans end.")),
        Statistic(tr("Share of balance"), "percent", "coverage", tr("The lifetime loss over the balance.")),
    ),
)
METHOD = tr(
    "Expected loss is each month's probability of default, times the loss if it defaults then, discounted at "
    "the loan's rate. The lifetime figure includes the 12 months."
)


def rows_of(provision: Provision) -> list[tuple[str, Provided]]:
    if not provision.is_known:
        return []
    return [
        *((_STANDINGS[name], item) for name, item in provision.by_standing.items()),
        (ALL, provision.total),
    ]


def basis(provision: Provision) -> str:
    said = (
        tr("{source}, as of {day}.", source=provision.source, day=provision.as_of)
        if provision.as_of
        else f"{provision.source}."
    )
    if provision.stress != 1:
        said += " " + tr("The odds of default are stressed {stress:g} times.", stress=provision.stress)
    return said


def provision_sheets(provision: Provision) -> list[Sheet]:
    headings = [
        Heading(tr("Reference"), width=18),
        Heading(tr("Standing"), width=32),
        Heading(tr("Amount lent"), "money"),
        Heading(tr("Term"), "whole", 8),
        Heading(tr("Instalments paid"), "whole", 13),
        Heading(tr("Probability of default from now"), "percent"),
        *(Heading(title, "money", 16) for title in (_BALANCE, _YEAR, _LIFE)),
    ]
    by_loan = zip(*(values.tolist() for values in provision.by_loan.values()), strict=True)
    note = " ".join([basis(provision), METHOD, *provision.notes])
    return [
        table_sheet("Provision", BY_STANDING, rows_of(provision), note),
        Sheet("Loans", headings, ([name, _STANDINGS[standing], *rest] for name, standing, *rest in by_loan)),
    ]
