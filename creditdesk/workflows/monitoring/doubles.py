"""Approvals that share a reference. Format 1 logged an application again whenever its batch was run again."""

from collections.abc import Mapping, Sequence

from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.monitoring.cases import Outcome
from creditdesk.engine.names import may_be_one_person, name_words
from creditdesk.workflows.applications.queueing import is_automatic
from creditdesk.workflows.applications.register import is_same_value
from creditdesk.workflows.importing.intake import HISTORY


def the_loan(approvals: Sequence[Logged], outcomes: Mapping[str, Outcome]) -> Logged | None:
    """Which of one product's standing approvals, oldest first, was lent on. None if they may be several loans.

    It is the latest, unless another is known to be running. `outcomes` are by hash.
    """
    *earlier, latest = applications = [logged.personal.application for logged in approvals if logged.personal]
    if any(HISTORY in each.details for each in applications) or not all(
        _is_sent_again(each, latest) for each in earlier
    ):
        return None
    lent = [logged for logged in approvals if logged.hash in outcomes] or [approvals[-1]]
    if len(lent) > 1 or (
        lent[0] is not approvals[-1] and _ended_before(outcomes[lent[0].hash], approvals[-1])
    ):
        return None
    return lent[0]


def _ended_before(outcome: Outcome, approval: Logged) -> bool:
    """If so, that approval may well be the customer's next loan. Format 1 did not date its outcomes."""
    day = outcome.ended_on or outcome.as_of
    return outcome.state.has_ended and (day is None or day < approval.entry.decided_on)


def _is_sent_again(before: Application, now: Application) -> bool:
    """Files that number their rows afresh each day give one reference to many people, perhaps with no names."""
    if before.name and name_words(before.name) == name_words(now.name):
        return True
    if is_automatic(now.reference) or not may_be_one_person(before.name, now.name):
        return False
    pairs = [(before.amount, now.amount), (before.term, now.term)]
    pairs += [(value, now.details[name]) for name, value in before.details.items() if name in now.details]
    agreed = [is_same_value(*pair) for pair in pairs if pair != (None, None)]
    return 3 * sum(agreed) >= 2 * len(agreed) > 0
