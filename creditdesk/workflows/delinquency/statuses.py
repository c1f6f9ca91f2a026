"""What a lender's statuses mean. The user confirms or corrects the proposal."""

import re
from collections.abc import Mapping, Sequence

from creditdesk.engine.delinquency.learning.memory import months_late
from creditdesk.engine.delinquency.learning.moves import Meaning
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.text import match_key, words
from creditdesk.language import tr

MOST_MONTHS_LATE = 24
_DAYS_A_MONTH = 30
_LATENESS = re.compile(
    r"(?:(?:late|dpd|overdue) ?\(?)?(-?\d+)(?: ?\+| ?(?:-|–|to) ?\d+)? ?(days?|dpd|months?)?"
    r"(?: late| past due| overdue)?\)?"
)
_WORDS: dict[Meaning, str] = {
    0: "current|on time|up to date|ok|performing",
    "default": "default(?:ed)?|charged? ?off|writ(?:ten|e) ?off|bad debt",
    "closed": "closed|paid off|fully paid|paid in full|repaid|prepaid|settled",
    "unknown": "x|unknown|n a|na|no data|no information|missing|",
}


def looks_like_days(columns: Sequence[str], statuses: Sequence[str]) -> bool:
    numbers = [int(found[1]) for status in statuses if (found := _LATENESS.fullmatch(match_key(status)))]
    is_named = bool({"dpd", "days"} & set(words(re.sub(r"\d", " ", columns[0]))))
    return sum(number >= _DAYS_A_MONTH for number in numbers) >= (1 if is_named else 2)


def propose_meanings(statuses: Sequence[str], in_days: bool) -> dict[str, Meaning | None]:
    """None where only the lender can say."""
    meanings = {status: _meaning(match_key(status), in_days) for status in statuses}
    if 0 in meanings.values():  # otherwise C may well stand for current
        meanings |= {status: "closed" for status in statuses if match_key(status) == "c"}
    return meanings


def stated_meanings(statuses: Sequence[str], stated: Mapping[str, str]) -> dict[str, Meaning]:
    """From a script's words, for the statuses as the file spells them."""
    meanings: dict[str, Meaning] = {}
    allowed: dict[str, Meaning] = {"default": "default", "closed": "closed", "unknown": "unknown"}
    allowed |= {str(late): late for late in range(MOST_MONTHS_LATE + 1)}
    for value, text in stated.items():
        spellings = [status for status in statuses if match_key(status) == match_key(value)]
        if not spellings:
            raise CreditDeskError(
                tr(
                    "No row has the status '{status}'.{suggestion}",
                    status=value,
                    suggestion=suggestion(value, statuses),
                )
            )
        if match_key(text) not in allowed:
            raise CreditDeskError(
                tr(
                    "'{status}' cannot mean '{meaning}'. Give months late from 0 to {most_months_late}, default, "
                    "closed or unknown.",
                    status=value,
                    meaning=text,
                    most_months_late=MOST_MONTHS_LATE,
                )
            )
        meanings |= dict.fromkeys([value] if value in statuses else spellings, allowed[match_key(text)])
    return meanings


def in_words(meaning: Meaning) -> str:
    if isinstance(meaning, str):
        return {
            "default": tr("Defaulted"),
            "closed": tr("Closed: repaid in full"),
            "unknown": tr("No information"),
        }[meaning]
    return months_late(meaning) if meaning else tr("On time")


def _meaning(key: str, in_days: bool) -> Meaning | None:
    if found := _LATENESS.fullmatch(key):
        number, unit = max(int(found[1]), 0), found[2]
        if unit.startswith("d") if unit else in_days:
            return min(number // _DAYS_A_MONTH, MOST_MONTHS_LATE)
        return number if number <= MOST_MONTHS_LATE else None
    spaced = " ".join(words(key))
    return next((meaning for meaning, pattern in _WORDS.items() if re.fullmatch(pattern, spaced)), None)
