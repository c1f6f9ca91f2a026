"""What each outcome in a file of past loans means: good, bad, still running, or none of those."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from enum import StrEnum

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Flags
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.describe import spellings
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.text import first_few, match_key, words
from creditdesk.files.tables import Table
from creditdesk.files.tables.numerals import MISSING_MARKS
from creditdesk.language import tr, trn
from creditdesk.workflows.importing import statuses
from creditdesk.workflows.importing.contents import Content, spaced
from creditdesk.workflows.importing.contents import days_of as days_of

_MOST_LISTED = 20
_MANY_RUNNING = 0.05
_DAYS_IF_LATE, _DAYS_IF_BAD = 30, 180


class Ending(StrEnum):
    GOOD = "good"
    BAD = "bad"
    RUNNING = "running"
    LATE = "late"
    """Running, and behind with its payments."""
    LEFT_OUT = "left out"


_BAD = (
    r"bad|default(?:ed|er)?|(?:charged?|chg) ?off|writ(?:ten|e) ?off|w ?o|c o|loss|repossess\w+|foreclos\w+"
    r"|bankrupt\w*|insolven\w+|fraud|np[al]|doubtful|sub ?standard|uncollect[ai]ble|legal|litigation"
    r"|wof+|castigad[oa]|incobrable|fallido|ausgefallen|abgeschrieben|contentieux|d[ée]faut|irr[ée]couvrable"
)
_LATE = (
    r"late|delinquen\w+|delq|arrears?|over ?due|past ?due|dpd|grace|behind|collections?|watch(?:list)?"
    r"|(?:en|em) (?:mora|atraso|retard)|im (?:verzug|rückstand)"
)
_GOOD = (
    r"good|(?:fully|re|pre|over)?paid(?:off)?|pif|settled|closed|completed?|matured|redeemed|finished|cleared"
    r"|^(?:pagad[oa]|liquidad[oa]|quitad[oa]|getilgt|rembours[ée]|sold[ée])$"
)
# The first that matches decides.
_WORDS = (
    (Ending.BAD, r"\bnon ?performing\b|\b(?:not|never) (?:fully )?(?:good|(?:re)?paid)\b|\bunpaid\b"),
    (Ending.RUNNING, rf"^(?:active|open|current|running)\b.*\b(?:no|not|never) (?:in )?(?:{_LATE})\b"),
    (Ending.GOOD, rf"\b(?:no|not|non|never) ?(?:in )?(?:{_BAD}|{_LATE})\b|^no$"),
    (Ending.GOOD, r"\b(?:paid|repaid|settled|closed) (?:late|early)\b|\bearly (?:settle|repay|pay|clos)"),
    (Ending.LATE, r"\bbad standing\b"),
    (Ending.BAD, rf"\b(?:{_BAD})\b"),
    (Ending.LATE, rf"\b(?:{_LATE})\b"),
    (
        Ending.LEFT_OUT,
        r"^(?:not|no)\b|\b(?:pending|unknown|missing|tb[cd]|declined|rejected|cancell?ed|withdrawn)\b",
    ),
    (Ending.LEFT_OUT, r"\b(?:part(?:ly|ial|ially)?|for less)\b"),
    (
        Ending.RUNNING,
        r"\b(?:current|open|active|running|ongoing|issued|performing|live|outstanding|disbursed)\b",
    ),
    (Ending.RUNNING, r"\b(?:in repayment|repaying|up to date|in progress|good standing)\b"),
    (Ending.RUNNING, r"^(?:vigente|al d[ií]a|em dia|activo|ativo|laufend|aktiv|en cours|actif)$"),
    (Ending.GOOD, rf"\b(?:{_GOOD})\b"),
)
_YES, _NO = {"1", "y", "yes", "true", "t"}, {"0", "n", "no", "false", "f"}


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
    if outcome.casefold() in MISSING_MARKS:
        return Ending.LEFT_OUT
    text = spaced(outcome)
    return next((ending for ending, pattern in _WORDS if re.search(pattern, text)), None)


def as_named(outcome: str, named: Mapping[str, Ending]) -> Ending | None:
    """The meaning of the named outcome that this one is, however it is spelled or mistyped."""
    if exact := [ending for name, ending in named.items() if match_key(name) == match_key(outcome)]:
        return exact[0]
    own = "".join(words(outcome))
    for name, ending in named.items():
        other = "".join(words(name))
        if len(own) < 4 or not (own + other).isalpha():
            continue
        # "Grade B" is no slip for "Grade A".
        may_be_a_slip = by_words(outcome) is None and len(words(outcome)[-1]) > 2 and own[0] == other[:1]
        if own == other or (may_be_a_slip and SequenceMatcher(None, own, other).ratio() > 0.9):
            return ending
    return None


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
    named = named or {}
    counts = spellings(table.texts(outcome).values)
    values = list(counts)
    unnamed = [value for value in values if as_named(value, named) is None]
    by_heading = {} if named else _answers(outcome, values)
    found = {value: as_named(value, named) or by_heading.get(value) or by_words(value) for value in values}
    if 2 < len(values) <= _MOST_LISTED and None in found.values():
        found |= _by_values(table, columns, found)
    if Ending.BAD not in (*found.values(), *named.values()):
        # With no telling word: the late ones, or the high risks, or the rarest.
        late = [value for value in unnamed if found[value] is Ending.LATE]
        high = [value for value in unnamed if "high" in words(value)]
        rarest = [value for value in unnamed if found[value] is None or match_key(value) in _NO][-1:]
        found |= dict.fromkeys(late or high or rarest, Ending.BAD)
    # Beside outcomes that plainly say good, a rarer one that says nothing is in doubt.
    plainly_good = sum(counts[value] for value in values if found[value] is Ending.GOOD)
    endings = {
        value: ending or (Ending.LEFT_OUT if counts[value] < plainly_good else Ending.GOOD)
        for value, ending in found.items()
    }
    if Ending.GOOD not in endings.values():  # a file of "Current" and "Default" has nothing else to call good
        endings |= {
            value: Ending.GOOD
            for value in unnamed
            if endings[value] is Ending.RUNNING or (len(values) == 2 and endings[value] is not Ending.BAD)
        }
    return endings


def _answers(heading: str, values: Sequence[str]) -> dict[str, Ending]:
    """Yes and no, under a heading such as "Defaulted" or "Repaid"."""
    asked, keys = by_words(heading), {match_key(value) for value in values}
    if asked not in (Ending.BAD, Ending.GOOD) or {"good", "bad"} <= set(words(heading)):
        return {}
    if not (keys & _YES and keys & _NO):
        return {}
    opposite = Ending.GOOD if asked is Ending.BAD else Ending.BAD
    meanings = dict.fromkeys(_YES, asked) | dict.fromkeys(_NO, opposite)
    return {value: meanings[match_key(value)] for value in values if match_key(value) in meanings}


def _by_values(
    table: Table, columns: Mapping[Role, str], found: Mapping[str, Ending | None]
) -> dict[str, Ending]:
    """What codes mean, by their loans' dates, cash and arrears."""
    rows = {value: rows_with(table, columns[Role.OUTCOME], [value]) for value in found}
    signs = statuses.signs(table, columns, rows)
    unclear = [value for value, ending in found.items() if ending is None]
    meanings = {}
    for value in unclear:
        sign = signs[value]
        if sign.is_running:
            meanings[value] = Ending.LATE if sign.is_behind else Ending.RUNNING
        elif sign.is_unpaid:
            meanings[value] = Ending.BAD
    if Ending.BAD not in (*found.values(), *meanings.values()):
        ended = [value for value in unclear if value not in meanings]
        if len(ended) > 1 and (doubtful := [value for value in ended if not signs[value].is_repaid]):
            meanings[doubtful[-1]] = Ending.BAD
        elif (
            len(meanings) > 1
        ):  # cash alone cannot tell a loan that has stopped from one that has yet to finish
            worst = min(meanings, key=lambda value: (not signs[value].is_behind, rows[value].sum()))
            meanings[worst] = Ending.BAD
    return {value: Ending.GOOD for value in unclear if signs[value].is_repaid} | meanings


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


def with_arrears(table: Table, endings: Endings) -> tuple[Endings, list[str]]:
    """Many systems call every running loan active, and count its days in arrears in another column."""
    if not endings.running.any() or not (column := statuses.arrears_column(table, endings.good)):
        return endings, []
    days = Content(table, column).numbers
    bad = endings.running & (days > _DAYS_IF_BAD)
    late = endings.running & ~endings.late & ~bad & (days >= _DAYS_IF_LATE)
    if not (bad | late).any():
        return endings, []
    note = tr(
        "By '{column}', running loans count as late from {late_days} days (a further {late:,}), and as bad beyond "
        "{bad_days} days ({bad:,}).",
        column=column,
        late_days=_DAYS_IF_LATE,
        late=int(late.sum()),
        bad_days=_DAYS_IF_BAD,
        bad=int(bad.sum()),
    )
    return Endings(endings.bad | bad, endings.good, endings.running & ~bad, (endings.late | late) & ~bad), [
        note
    ]


def read_outcomes(table: Table, column: str, bad: Sequence[str], good: Sequence[str]) -> tuple[Flags, Flags]:
    """Which rows are bad, and which have an outcome that counts at all."""
    require_outcomes(table, column, bad, good)
    endings = read_endings(table, column, dict.fromkeys(good, Ending.GOOD) | dict.fromkeys(bad, Ending.BAD))
    return endings.bad, endings.known


def taken_for(endings: Mapping[str, Ending], named: Iterable[str]) -> Iterator[str]:
    """What each outcome that the user did not name was taken for, unless there is just the one, which is good."""
    keys = {match_key(value) for value in named}
    unnamed = {value: ending for value, ending in endings.items() if match_key(value) not in keys}
    if list(unnamed.values()) == [Ending.GOOD] and by_words(next(iter(unnamed))) is not Ending.LEFT_OUT:
        return
    meanings = {
        Ending.GOOD: tr("good"),
        Ending.BAD: tr("bad"),
        Ending.RUNNING: tr("still running"),
        Ending.LATE: tr("running but late"),
        Ending.LEFT_OUT: tr("neither good nor bad, and left out"),
    }
    if sentences := [
        tr(
            "Taken as {meaning}: {values}.",
            meaning=meaning,
            values=first_few(values, _MOST_LISTED),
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
