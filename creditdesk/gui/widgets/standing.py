"""How a decision stands, in a list."""

from creditdesk.engine.customers.case import State
from creditdesk.gui import formats
from creditdesk.gui.theme import colours
from creditdesk.language import tr
from creditdesk.store.states import CaseStanding, Due


def state_in_words(standing: CaseStanding) -> str:
    """What is due comes before the state."""
    if standing.state is None:
        return tr("Replaced")
    return (standing.due or standing.state).label


def with_its_day(standing: CaseStanding) -> str:
    if not standing.due_on or standing.state is State.EXPIRED:
        return state_in_words(standing)
    day = formats.dates(standing.due_on)
    return tr("Notice by {day}", day=day) if standing.due is Due.NOTICE else tr("Pay out by {day}", day=day)


def ink_if_due(standing: CaseStanding | None) -> str | None:
    return colours().refer if standing and standing.due else None


def with_count(title: str, count: int | None) -> str:
    return title if count is None else f"{title} ({formats.number(count)})"
