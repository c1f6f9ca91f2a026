"""The fields of the loan that is asked for."""

from creditdesk.engine.decision.policy import Policy
from creditdesk.gui import formats
from creditdesk.gui.widgets.fields import DateField, Field, NumberField
from creditdesk.language import tr
from creditdesk.reports.loan_words import UNITS
from creditdesk.workflows.applications.presentation import presentation_of


def loan_fields(policy: Policy) -> dict[str, Field]:
    usual, presentation = policy.loan, presentation_of(policy)
    fields: dict[str, Field] = {
        "amount": NumberField(
            presentation.amount_label,
            formats.currency_sign(policy.currency),
            tr("What the customer would borrow."),
        ),
        "term": NumberField(tr("Term"), UNITS[usual.term_unit], tr("Left empty, the usual term applies.")),
        "rate": NumberField(
            tr("Flat rate") if usual.interest == "flat" else tr("Rate"),
            "% a year",
            tr("Left empty, it is that of the applicant's price band.")
            if policy.pricing
            else tr("Left empty, the usual rate applies."),
            as_percent=True,
        ),
        "repaid_loans": NumberField(
            tr("Loans repaid with us"), tr("loans"), tr("Each loan already repaid to you lowers the risk.")
        ),
    }
    hints = (
        presentation.amount_hint or formats.exact(usual.amount),
        formats.exact(usual.term),
        formats.exact(usual.rate, as_percent=True),
        tr("none"),
    )
    for field, hint in zip(fields.values(), hints, strict=True):
        field.line.setPlaceholderText(hint)
    fields |= {"start": DateField(tr("Start")), "first_due": DateField(tr("First due"))}
    fields["first_due"].setToolTip(tr("Left empty, it is one period after the start."))
    return {key: fields[key] for key in presentation.loan_fields}
