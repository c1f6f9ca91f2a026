"""What each outcome in a file of past loans means: good, bad, still running, or none of those."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.describe import spellings
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.text import match_key, words
from creditdesk.files.tables import Ambiguity, Table
from creditdesk.language import tr, trn

_MOST_LISTED = 20
_MANY_RUNNING = 0.05


class Ending(StrEnum):
    GOOD = "good"
    BAD = "bad"
    RUNNING = "running"
    LATE = "late"
    """Running, and behind with its payments."""
    LEFT_OUT = "left out"


# The first that matches decides.
_WORDS = (
    (Ending.BAD, r"\bnon ?performing\b|\bnot (?:re)?paid\b|\bunpaid\b"),
    (Ending.GOOD, r"^(?:no|not|non|never)\b|\b(?:paid|repaid|settled|closed) (?:late|early)\b"),
    (Ending.BAD, r"\b(?:bad|default(?:ed)?|charged? ?off|writ(?:ten|e) ?off|loss|repossessed|bankrupt\w*)\b"),
    (Ending.LATE, r"\b(?:late|delinquen\w+|arrears|overdue|past due|dpd|grace|behind|collections?)\b"),
    (Ending.LEFT_OUT, r"\b(?:pending|unknown|declined|rejected|cancell?ed|withdrawn)\b"),
    (
        Ending.RUNNING,
        r"\b(?:current|open|active|running|ongoing|issued|performing|live|outstanding|disbursed)\b",
    ),
    (Ending.RUNNING, r"\b(?:in repayment|repaying|up to date|in progress)\b"),
    (Ending.GOOD, r"\b(?:good|paid|repaid|settled|closed|completed?|matured|redeemed|prepaid)\b"),
)


@dataclass(frozen=True)
class Endings:
    """By row. A running loan may also be late."""

    bad: Flags
    good: Flags
    running: Flags
    late: Flags

    @property
    def known(self) -> Flags:
        return self.bad | self.good | self.running

    def among(self, rows: Flags) -> "Endings":
        return Endings(self.bad & rows, self.good & rows, self.running & rows, self.late & rows)


def by_words(outcome: str) -> Ending | None:
    spaced = " ".join(words(outcome))
    return next((ending for ending, pattern in _WORDS if re.search(pattern, spaced)), None)


def named_endings(schema: Schema) -> dict[str, Ending]:
    listed = {
        Ending.GOOD: schema.good_outcomes,
        Ending.RUNNING: schema.running_outcomes,
        Ending.LATE: schema.late_outcomes,
        Ending.BAD: schema.bad_outcomes,
    }
    return {value: ending for ending, values in listed.items() for value in values}


def values_meaning(endings: Mapping[str, Ending], *wanted: Ending) -> tuple[str, ...]:
    return tuple(value for value, ending in endings.items() if ending in wanted)


def propose_endings(
    table: Table, columns: Mapping[Role, str], named: Mapping[str, Ending] | None = None
) -> dict[str, Ending]:
    """For each outcome, commonest first: as `named`, or else by its words, or else by its loans' dates and cash."""
    outcome = columns[Role.OUTCOME]
    given = {match_key(value): ending for value, ending in (named or {}).items()}
    values = list(spellings(table.texts(outcome).values))
    found = {value: given.get(match_key(value)) or by_words(value) for value in values}
    unnamed = [value for value in values if match_key(value) not in given]
    if Ending.BAD not in (*found.values(), *given.values()):
        # With no telling word: the late ones, or the high risks, or the rarest.
        late = [value for value in unnamed if found[value] is Ending.LATE]
        high = [value for value in unnamed if "high" in words(value)]
        rarest = [value for value in unnamed if found[value] in (None, Ending.GOOD) or len(values) == 2][-1:]
        found |= dict.fromkeys(late or high or rarest, Ending.BAD)
    unclear = [value for value in values if found[value] is None]
    if 2 < len(values) <= _MOST_LISTED:
        with suppress(Ambiguity):  # asked when the loans are read
            found |= _by_values(
                table, columns, unclear, [value for value in values if found[value] in (None, Ending.GOOD)]
            )
    endings = {value: ending or Ending.GOOD for value, ending in found.items()}
    if Ending.GOOD not in endings.values():  # a file of "Current" and "Default" has nothing else to call good
        endings |= {
            value: Ending.GOOD
            for value in unnamed
            if endings[value] is Ending.RUNNING or (len(values) == 2 and endings[value] is not Ending.BAD)
        }
    return endings


def _by_values(
    table: Table, columns: Mapping[Role, str], unclear: Sequence[str], maybe_good: Sequence[str]
) -> dict[str, Ending]:
    """An outcome is running if its loans show a sign of it that some other outcome's loans lack."""
    if not unclear:
        return {}
    rows = {value: rows_with(table, columns[Role.OUTCOME], [value]) for value in maybe_good}
    found: dict[str, Ending] = {}
    for sign in _signs_of_running(table, columns):
        shares = {value: sign[own].mean() for value, own in rows.items()}
        if min(shares.values()) < 0.25:
            found |= {value: Ending.RUNNING for value in unclear if shares[value] > 0.6}
    last_payment = columns.get(Role.LAST_PAYMENT_DATE)
    if found and last_payment:
        days = days_of(table, last_payment)
        behind = np.nanquantile(days, 0.98) - days > 45
        found |= {value: Ending.LATE for value in found if behind[rows[value]].mean() > 0.6}
    return found


def _signs_of_running(table: Table, columns: Mapping[Role, str]) -> Iterator[Flags]:
    for name in table.columns:
        if table.kind(name) == "date" and not np.isnan(days := days_of(table, name)).all():
            if name == columns.get(Role.END_DATE) or name not in columns.values():
                yield np.isnan(days)
            if name != columns.get(Role.START_DATE):
                yield np.nanquantile(days, 0.98) - days < 45
    if {Role.AMOUNT, Role.CASH_RECEIVED} <= columns.keys():
        yield (
            table.numbers(columns[Role.CASH_RECEIVED]).values
            < 0.99 * table.numbers(columns[Role.AMOUNT]).values
        )


def days_of(table: Table, column: str) -> Floats:
    """Since 1970."""
    return np.asarray((table.dates(column).values - np.datetime64("1970-01-01")) / np.timedelta64(1, "D"))


def rows_with(table: Table, column: str, values: Iterable[str]) -> Flags:
    codes, distinct = pd.factorize(table.texts(column).values)
    wanted = {match_key(value) for value in values}
    return np.array([match_key(text) in wanted for text in distinct] + [False])[codes]


def require_outcomes(table: Table, column: str, *groups: Sequence[str]) -> None:
    """Each value must occur, and in one group only."""
    distinct = pd.factorize(table.texts(column).values)[1]
    keys = {match_key(text) for text in distinct}
    for value in (value for group in groups for value in group):
        if match_key(value) not in keys:
            found = ", ".join(f"'{text}'" for text in distinct[:_MOST_LISTED]) or tr("nothing")
            raise CreditDeskError(
                tr(
                    "No row has '{value}' in the column '{column}'.{suggestion} It holds {found}.",
                    value=value,
                    column=column,
                    suggestion=suggestion(value, distinct),
                    found=found,
                )
            )
    named = [key for group in groups for key in {match_key(value) for value in group}]
    if len(set(named)) < len(named):
        raise CreditDeskError(tr("The same outcome cannot be both good and bad, or both ended and running."))


def read_endings(table: Table, column: str, endings: Mapping[str, Ending]) -> Endings:
    """With no outcome named as good, every other filled one is."""
    bad, good, running, late, left_out = (
        rows_with(table, column, values_meaning(endings, ending))
        for ending in (Ending.BAD, Ending.GOOD, Ending.RUNNING, Ending.LATE, Ending.LEFT_OUT)
    )
    if Ending.GOOD not in endings.values():
        good = ~(bad | running | late | left_out | pd.isna(table.texts(column).values))
    return Endings(bad, good, running | late, late)


def read_outcomes(table: Table, column: str, bad: Sequence[str], good: Sequence[str]) -> tuple[Flags, Flags]:
    """Which rows are bad, and which have an outcome that counts at all."""
    require_outcomes(table, column, bad, good)
    endings = read_endings(table, column, dict.fromkeys(good, Ending.GOOD) | dict.fromkeys(bad, Ending.BAD))
    return endings.bad, endings.known


def taken_for(endings: Mapping[str, Ending], named: Iterable[str]) -> Iterator[str]:
    """What each outcome that the user did not name was taken for, unless there is just the one, which is good."""
    keys = {match_key(value) for value in named}
    unnamed = {value: ending for value, ending in endings.items() if match_key(value) not in keys}
    if list(unnamed.values()) == [Ending.GOOD]:
        return
    meanings = {
        Ending.GOOD: tr("good"),
        Ending.BAD: tr("bad"),
        Ending.RUNNING: tr("still running"),
        Ending.LATE: tr("running but late"),
        Ending.LEFT_OUT: tr("never lent, and left out"),
    }
    if sentences := [
        tr(
            "Taken as {meaning}: {values}.",
            meaning=meaning,
            values=", ".join(f"'{value}'" for value in values[:_MOST_LISTED]),
        )
        for ending, meaning in meanings.items()
        if (values := values_meaning(unnamed, ending))
    ]:
        yield " ".join([*sentences, tr("Name any outcome that means something else.")])


def left_out_notes(outcome: str, unended: Flags) -> Iterator[str]:
    if count := int(unended.sum()):
        yield trn(
            "{count:,} row is left out, because '{outcome}' calls it neither good nor bad.",
            "{count:,} rows are left out, because '{outcome}' calls them neither good nor bad.",
            count,
            outcome=outcome,
        )


def open_notes(table: Table, column: str, good: Flags, remedy: str) -> Iterator[str]:
    for value in list(spellings(table.texts(column).values[good]))[:_MOST_LISTED]:
        if by_words(value) in (Ending.RUNNING, Ending.LATE):
            yield tr(
                "'{outcome}' counts as good, but may not have ended. {remedy}", outcome=value, remedy=remedy
            )


def bias_notes(bad: int, ended: int, running: int, remedy: str) -> Iterator[str]:
    """How far leaving out running loans may have moved the risk."""
    if ended and running > _MANY_RUNNING * (ended + running):
        yield tr(
            "{running:,} running loans are left out, so the risks are probably too high and the profits too low: "
            "loans default sooner than they are repaid. Of the ended loans {of_ended:.1%} went bad, but the rate "
            "for the whole book may be as low as {of_all:.1%}. {remedy}",
            running=running,
            of_ended=bad / ended,
            of_all=bad / (ended + running),
            remedy=remedy,
        )
