"""Gathering what a board or an examiner asks of a model. Every figure is from loans that their scorer had not seen."""

from dataclasses import replace

import numpy as np

from creditdesk.engine.arrays import Columns, Floats
from creditdesk.engine.assessment.validation import Validation
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.dates import day_of
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr
from creditdesk.reports.model_findings import ModelReview
from creditdesk.workflows.models import out_of_time
from creditdesk.workflows.models.comparing import held_out, with_risks
from creditdesk.workflows.models.methods import title_of

_LEAST_SHOWN = 0.25
"""Of the later loans' defaults. With less, the level of risk is wrongly faulted too often in simulated books."""


def review(
    model: Model, policy: Policy, book: LoanBook | None, progress: Progress = unwatched
) -> ModelReview:
    found = ModelReview(model, policy, title_of(model.method))
    if book is None:
        return found
    checked = Validation(held_out(book, model))
    column = out_of_time.date_lent(book, model)
    days = np.asarray(book.others[column], dtype=float) if column else np.full(len(book), np.nan)
    found = replace(
        found,
        book=book,
        checked=checked,
        segments=checked.segments(_segmenting(book, model, policy, days)),
        lent=None if np.isnan(days).all() else (day_of(np.nanmin(days)), day_of(np.nanmax(days))),
    )
    try:
        later = out_of_time.try_out(book, model, progress)
    except CreditDeskError as advice:
        return replace(found, why_not_later=str(advice))
    is_too_young = later.book.bad.sum() < _LEAST_SHOWN * later.book.chance_bad.sum()
    return replace(
        found, later=Validation(with_risks(later.book, model, later.description, later.risk), is_too_young)
    )


def _segmenting(book: LoanBook, model: Model, policy: Policy, days: Floats) -> Columns:
    """By label: all that the model could have scored, the loan's size and length, and the year."""
    inputs, loans = model.inputs, book.applications
    given = loans.as_given(inputs)
    columns = {
        policy.label(name): given[name]
        for name in inputs.offered or inputs.names
        if name in given and inputs.roles.get(name) not in (Role.AMOUNT, Role.TERM)
    }
    years = np.array([None if np.isnan(day) else str(day_of(day).year) for day in days], dtype=object)
    return columns | {tr("Amount"): loans.amount, tr("Term in months"): loans.term, tr("Year lent"): years}
