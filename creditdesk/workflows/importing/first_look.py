"""Whether a file is one of past loans at all, and what to do if it is not."""

from creditdesk.engine.fields.schema import Role
from creditdesk.engine.text import words
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.delinquency.history_layout import propose_history_layout
from creditdesk.workflows.importing.roles import Proposal, named_for, propose_roles

_PERIOD_WORDS = {"month", "months", "period", "mob", "yyyymm", "snapshot", "cycle"}
MONTHLY_STATUS = tr("is a monthly status")
_HISTORY = tr(
    "This looks like a payment history, with a row for each account and month. A scorecard needs one row for "
    "each loan. To learn how your borrowers fall behind and catch up, use this file on the Delinquency page."
)
_NO_OUTCOME = tr(
    "No column seems to say how each loan ended. If one does, choose it below. If not, add one, such as "
    "'Outcome' with 'repaid' or 'defaulted'. If these are new applications to decide, import them on the Desk instead."
)


def first_look(table: Table) -> tuple[dict[str, Proposal], str]:
    """A role for every column, and advice if the file does not look like past loans."""
    proposals = propose_roles(table, {})
    by_role = {proposal.role: name for name, proposal in proposals.items()}
    if Role.ID in by_role and _is_history(table, by_role[Role.ID]):
        if Role.OUTCOME in by_role:  # a month's status is not how the loan ended
            proposals[by_role[Role.OUTCOME]] = Proposal(Role.IGNORED, MONTHLY_STATUS)
        return proposals, _HISTORY
    return proposals, "" if Role.OUTCOME in by_role else _NO_OUTCOME


def _is_history(table: Table, account: str) -> bool:
    if 3 * len(table.codes(account)[1]) > len(table):
        return False
    month = propose_history_layout(table).month
    if month is None or not (_PERIOD_WORDS.intersection(words(month)) or table.kind(month) == "date"):
        return False
    # A customer's repeat loans also share an id, but each has its own amount.
    return named_for(table, Role.AMOUNT, set()) is None
