"""What stands in for the columns and cells that a file of applications lacks, in words."""

import numpy as np

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.fields.computed import sources
from creditdesk.files.tables.quantities import NO_PERCENT_SIGN as NO_PERCENT_SIGN
from creditdesk.language import tr
from creditdesk.workflows.importing.intake import ApplicationLayout, Intake


def assumptions(layout: ApplicationLayout, policy: Policy) -> list[str]:
    """What stands in for the loan columns that a file lacks."""
    usual = policy.loan
    stand_ins = {"term": f"{usual.term} {usual.term_unit}", "rate": f"{usual.rate:.2%}"}
    if usual.amount is not None:
        stand_ins["amount"] = f"{usual.amount:,.2f}"
    return [
        tr(
            "The file has no {field} column, so the policy's usual {field} of {value} is used.",
            field=field,
            value=value,
        )
        for field, value in stand_ins.items()
        if field not in layout.fields and field in kind_of(policy).chosen_by_applicant
    ] + [
        tr(
            "The file has no column '{column}', so the collateral's value is unknown.",
            column=policy.label(name),
        )
        for name, _ in sources([policy.security.value] if policy.security else [])
        if name not in (*layout.details, *layout.fields.values(), *policy.formulas)
    ]


def blanks_filled(intake: Intake) -> list[str]:
    """Where the file has a loan column, but the policy's usual value stands in for some of its cells."""
    blanks = {
        field: int(np.isnan(getattr(intake.applications, field)[intake.usable]).sum())
        for field in ("amount", "term", "rate")
        if field in intake.layout.fields
    }
    return [
        tr(
            "Rows with a blank {field}, which take the policy's usual one: {count:,}.",
            field=field,
            count=count,
        )
        for field, count in blanks.items()
        if count
    ]
