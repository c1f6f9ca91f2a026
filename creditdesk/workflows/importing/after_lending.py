"""Columns that a new applicant would not have, because they follow from lending."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Flags, Floats, Ints
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.scoring import leakage
from creditdesk.files.tables import Ambiguity, Table
from creditdesk.language import tr
from creditdesk.workflows.importing.contents import Content, spaced
from creditdesk.workflows.importing.endings import Endings

# These names are enough.
_AFTERWARDS = re.compile(
    r"\b(?:recover(?:y|ies|ed)|(?:last|next|latest) (?:payment|pymnt|pmt|repayment|instal+ment|due)"
    r"|total (?:rec|pymnt)|out prncp|last fico|(?:months|payments|instal+ments|emis?) (?:paid|made|left|remaining)"
    r"|(?:principal|interest|fees?|penalt\w+|total|amount) (?:paid|repaid|received|collected|waived|accrued)"
    r"|(?:paid|repaid|accrued) (?:principal|interest|to date)|remaining (?:term|months|instal+ments|payments)"
    r"|(?:at|to|of) default|debt settlement|settlement (?:status|amount|percentage|term|date)|hardship|deferral"
    r"|forbearance|(?:payment|pymnt) (?:plan|holiday)|restructured|rescheduled|months on books?"
    r"|(?:collections?|late) (?:fees?|charges?|costs?)|since (?:origination|disburs\w+)"
    r"|(?:writ(?:e|ten)|charged?) ?off (?:amount|amt|balance|reason)|(?:closure|closing|close) reason)\b"
)
# These need a sign in the values too, since a credit bureau reports the like.
_PERHAPS_AFTERWARDS = re.compile(
    r"\b(?:arrears?|overdue|past due|dpd|days (?:late|delinquent)|fees?|charges|penalt\w+|fines?|remind\w+|dunning"
    r"|letters?|calls?|notices?|visits?|collect\w+|legal|balance|bal|outstanding|unpaid|provisions?|loss(?:es)?"
    r"|impair\w+|stage|bucket|par|(?:writ\w+|charged?|chg) ?offs?|current|latest|now|updated|behaviou?r\w*)\b"
)
_BEFOREHAND = re.compile(
    r"\b(?:prev\w*|prior|before|earlier|former|other|existing|elsewhere|bureau|history|ever|times|mortgage|rent"
    r"|appl\w+|at (?:origination|approval)|(?:last|past|within) (?:\d+|year)|\d+ ?(?:m|mths|months|years?))\b"
)
_PRICE = re.compile(r"\b(?:rate|apr|yield|interest|return)\b")
_PAYMENT = re.compile(
    r"(?:(?:loan|monthly|weekly|scheduled) )*(?:instal+ment|emi|repayment)(?: amount| amt)?"
)
_FEWEST = 10
_STRONG_AUC, _PARTS_THEM_AUC = 0.85, 0.9


def named_as_later(column: str) -> bool:
    name = spaced(column)
    return bool(_AFTERWARDS.search(name)) and not _BEFOREHAND.search(name)


def arising_later(
    table: Table, columns: Sequence[str], named: Mapping[Role, str], endings: Endings | None
) -> dict[str, str]:
    """Those of `columns` that follow from lending, each with the rest of a sentence on why."""
    book = _Book(table, named, endings)
    tests: list[Callable[[str], str]] = [_by_name, book.follows_from_the_terms]
    if endings:
        tests += [book.gives_away_the_outcome, book.is_idle_when_repaid, book.tells_running, book.follows_age]
    why = {
        column: cause for column in columns if (cause := next(filter(None, (t(column) for t in tests)), ""))
    }
    # What is left may give the outcome away together, or belong with what has gone.
    while endings and (more := dict(book.together([name for name in columns if name not in why]))):
        why |= more
    gone = [name for name in table.columns if name in why or named_as_later(name)]
    return dict(book.filled_alike([name for name in columns if name not in why], gone)) | why


def _by_name(column: str) -> str:
    return tr("seems to be known only after lending") if named_as_later(column) else ""


def _is_suspect(column: str) -> bool:
    name = spaced(column)
    return bool(_PERHAPS_AFTERWARDS.search(name)) and not _BEFOREHAND.search(name)


@dataclass(frozen=True)
class _Contrast:
    """Two groups of loans to tell apart."""

    rows: Ints
    is_first: Flags

    @classmethod
    def of(cls, first: Flags, second: Flags) -> "_Contrast | None":
        if min(first.sum(), second.sum()) < _FEWEST:
            return None
        rows = np.concatenate([leakage.thinned(first), leakage.thinned(second)])
        return cls(rows, first[rows])


class _Book:
    def __init__(self, table: Table, named: Mapping[Role, str], endings: Endings | None) -> None:
        nobody = np.zeros(len(table), dtype=bool)
        self._table, self._named = table, named
        self._endings = endings or Endings(nobody, nobody, nobody, nobody)
        self._amount, self._term = (self._numbers_of(role) for role in (Role.AMOUNT, Role.TERM))
        start = named.get(Role.START_DATE)
        self._start = Content(table, start).days if start else np.full(len(table), np.nan)
        self._ended = _Contrast.of(self._endings.bad, self._endings.good)
        self._behind = _Contrast.of(self._endings.late, self._endings.running & ~self._endings.late)

    def follows_from_the_terms(self, column: str) -> str:
        values = self._values(column)
        if values.dtype == object:
            return ""
        rows = (values > 0) & (self._amount > 0)
        if rows.sum() < max(_FEWEST, len(rows) / 2):
            return ""
        values, amount, term, due = values[rows], self._amount[rows], self._term[rows], self._due[rows]

        def mostly(expected: Floats) -> bool:
            return bool(np.isclose(values, expected, rtol=0.01).mean() > 0.8 and np.ptp(values) > 0)

        with np.errstate(all="ignore"):
            of_level_share = values / (amount / term)
        # Flat interest, fees or weekly payments put it off the usual formula.
        is_like_a_payment = _PAYMENT.fullmatch(spaced(column)) or (
            np.mean((of_level_share > 0.99) & (of_level_share < 2)) > 0.95
        )
        if mostly(due) or (is_like_a_payment and _rank_correlation(values, amount / term) > 0.9):
            return tr("is the payment, which follows from the rate given")
        if mostly(amount):
            return tr("repeats the amount lent")
        interest = (due * term - amount, amount * self._rate[rows] * term / 12)
        is_a_price = _PRICE.search(spaced(column)) and _rank_correlation(values, self._rate[rows]) > 0.95
        if is_a_price or any(mostly(part) or mostly(amount + part) for part in interest):
            return tr("follows from the rate given")
        return ""

    def gives_away_the_outcome(self, column: str) -> str:
        if (ended := self._ended) is None:
            return ""
        values = self._values(column)[ended.rows]
        cause = leakage.how_it_tells(
            values, ended.is_first, self._named.get(Role.AMOUNT, ""), self._amount[ended.rows]
        )
        if cause:
            return tr("seems to give away the outcome ({cause})", cause=cause)
        if _is_suspect(column) and self._strength(column, ended) > _STRONG_AUC:
            return tr("seems to be known only after lending: it tells bad loans from good too well")
        return ""

    def is_idle_when_repaid(self, column: str) -> str:
        """As fees, arrears and reminders are: nothing for most repaid loans, and something for troubled ones."""
        values, endings = self._values(column), self._endings
        if (troubled := _Contrast.of(endings.bad | endings.late, endings.good)) is None:
            return ""
        values, is_troubled = values[troubled.rows], troubled.is_first
        is_idle = pd.isna(values) | (values == 0)
        if values.dtype == object and is_idle[~is_troubled].mean() < 0.5:
            usual = str(pd.Series(values[~is_troubled]).mode()[0])
            is_idle |= (values == usual) & bool(re.fullmatch(r"(?i)no?|none|false|0|-|n/?a", usual))
        of_troubled, of_repaid = (~is_idle[is_troubled]).mean(), (~is_idle[~is_troubled]).mean()
        troubles, repaid = is_troubled.sum(), (~is_troubled).sum()
        error = np.sqrt(of_troubled * (1 - of_troubled) / troubles + of_repaid * (1 - of_repaid) / repaid)
        gap = of_troubled - of_repaid - 2 * error
        # One phantom repaid loan: seeing none among a few proves little.
        times = of_troubled / (of_repaid + 1 / repaid)
        if of_troubled * troubles < 5 or of_repaid > 0.4 or _BEFOREHAND.search(spaced(column)):
            return ""
        is_telling = gap > 0 and times * (1 - of_repaid) > 4 * (1 - of_troubled)  # by the odds
        if gap > 0.55 or (of_repaid < 0.01 and times > 25) or (is_telling and _is_suspect(column)):
            return tr(
                "seems to be known only after lending: {troubled:.0%} of bad or late loans have it, and "
                "{repaid:.0%} of repaid ones",
                troubled=of_troubled,
                repaid=of_repaid,
            )
        return ""

    def tells_running(self, column: str) -> str:
        if self._alike and self._strength(column, self._alike) > _PARTS_THEM_AUC:
            return tr("seems to be known only after lending: it tells running loans from repaid ones")
        if self._behind and self._strength(column, self._behind) > _PARTS_THEM_AUC:
            return tr("seems to be known only after lending: it tells which loans are late")
        return ""

    def follows_age(self, column: str) -> str:
        values, rows = self._values(column), self._running_on_one_term
        if values.dtype == object or len(np.unique(self._start[rows])) < 4:
            return ""
        with np.errstate(all="ignore"):
            measures = (values[rows], values[rows] / self._amount[rows])
        if any(abs(_rank_correlation(measure, self._start[rows])) > 0.8 for measure in measures):
            return tr("follows the loan's age, which a new applicant does not have")
        return ""

    def together(self, columns: Sequence[str]) -> Iterator[tuple[str, str]]:
        if (ended := self._ended) is None:
            return
        values = {name: self._values(name)[ended.rows] for name in columns}
        for name, others in leakage.telling_together(values, ended.is_first).items():
            yield name, tr("seems to give away the outcome, together with '{other}'", other=others)

    def filled_alike(self, columns: Sequence[str], gone: Sequence[str]) -> Iterator[tuple[str, str]]:
        """Such as the terms of a hardship plan, which too few loans have for their outcomes to show it."""
        sparse = {name: rows for name in gone if 0 < (rows := self._filled(name)).mean() < 0.25}
        for column in columns if sparse else ():
            own = self._filled(column)
            for name, rows in sparse.items():
                if own.any() and not (own & ~rows).any() and own.sum() >= rows.sum() / 2:
                    yield column, tr("is filled only where '{other}' is, after lending", other=name)
                    break

    @cached_property
    def _alike(self) -> _Contrast | None:
        """As many running loans as repaid ones of each age and term, since what lenders record changes."""
        endings, start = self._endings, self._start
        if not endings.running.any():
            return None
        cohorts = pd.DataFrame({"start": start // 92, "term": self._term}).fillna(-1)
        cohort = cohorts.groupby(["start", "term"]).ngroup().to_numpy()
        counts = (np.bincount(cohort, rows) for rows in (endings.running, endings.good))
        pairs = np.minimum(*counts)[cohort]
        running, repaid = (
            rows & (pd.Series(rows).groupby(cohort).cumsum().to_numpy() <= pairs)
            for rows in (endings.running, endings.good)
        )
        return _Contrast.of(running, repaid)

    @cached_property
    def _running_on_one_term(self) -> Ints:
        rows = self._endings.running & ~np.isnan(self._start)
        if len(usual := pd.Series(self._term[rows]).mode()) and (self._term[rows] == usual[0]).sum() >= 30:
            rows = rows & (self._term == usual[0])
        return leakage.thinned(rows)

    @cached_property
    def _rate(self) -> Floats:
        if Role.RATE in self._named:
            with suppress(Ambiguity):  # asked when the model is built
                return self._table.rates(self._named[Role.RATE]).values
        return np.full(len(self._table), np.nan)

    @cached_property
    def _due(self) -> Floats:
        amount, term, rate = self._amount, self._term, self._rate
        rows = (amount > 0) & (term >= 1) & (term <= 600) & (rate >= 0) & (rate <= 10)
        due = np.full(len(rows), np.nan)
        due[rows] = Loans(amount[rows], term[rows].astype(np.int64), rate[rows]).payment
        return due

    def _strength(self, column: str, contrast: _Contrast) -> float:
        return leakage.assured_auc(self._values(column)[contrast.rows], contrast.is_first)

    def _values(self, column: str) -> Column:
        if self._table.kind(column) == "number":
            return Content(self._table, column).numbers
        return self._table.texts(column).values

    def _filled(self, column: str) -> Flags:
        return self._table.codes(column)[0] >= 0

    def _numbers_of(self, role: Role) -> Floats:
        column = self._named.get(role)
        return Content(self._table, column).numbers if column else np.full(len(self._table), np.nan)


def _rank_correlation(first: Floats, second: Floats) -> float:
    """Zero where too few rows have both, or one of them never varies."""
    rows = leakage.thinned(np.isfinite(first) & np.isfinite(second))
    if len(rows) < 3 * _FEWEST or np.ptp(first[rows]) == 0 or np.ptp(second[rows]) == 0:
        return 0.0
    return float(np.corrcoef(pd.Series(first[rows]).rank(), pd.Series(second[rows]).rank())[0, 1])
