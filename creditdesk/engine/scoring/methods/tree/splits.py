"""The five splitting rules, and the best question to ask of one characteristic."""

from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.encoding import Encoding

Rule = Literal["ks", "impurity", "gini", "entropy", "half-sum-of-squares"]
Answers = list[tuple[Ints, Floats | None]]
"""For each characteristic, the kind of each answer and its number. Kind 0 is a plain number, if it has those."""

_IMPURITIES: dict[str, Callable[[Floats], Floats]] = {
    "impurity": lambda p: np.minimum(p, 1 - p),
    "gini": lambda p: p * (1 - p),
    "entropy": lambda p: -p * np.log(np.maximum(p, 1e-300)) - (1 - p) * np.log(np.maximum(1 - p, 1e-300)),
}


class SplitQuestion(Record):
    """Yes for these kinds of answer; but a plain number must also be below `below`, if that is given."""

    characteristic: int
    kinds: tuple[int, ...]
    below: float | None = None

    def ask(self, answers: Answers, rows: Ints) -> Flags:
        kind, number = answers[self.characteristic]
        yes = np.isin(kind[rows], self.kinds)
        if number is not None and self.below is not None:
            yes &= (kind[rows] > 0) | (number[rows] < self.below)
        return yes


def answers_of(encoding: Encoding, features: Floats) -> Answers:
    """Undo the indicators, so that a question can group categories, codes and blanks."""
    answers: Answers = []
    owners = encoding.owners
    for place, coding in enumerate(encoding.codings):
        own, is_number = features[:, owners == place], coding.mean is not None
        flags = (own[:, int(is_number) :] > 0.5).astype(np.int64)
        answers.append((flags @ np.arange(1, flags.shape[1] + 1), own[:, 0] if is_number else None))
    return answers


def worth(rule: Rule, goods: Floats, bads: Floats, all_goods: float, all_bads: float) -> Floats:
    """Of splitting off these goods and bads (equations 4.41 to 4.45, and 4.7.5)."""
    if rule == "ks":
        return np.abs(bads / all_bads - goods / all_goods)
    left, whole = goods + bads, all_goods + all_bads
    right = whole - left
    left_rate, right_rate = bads / left, (all_bads - bads) / right
    if rule == "half-sum-of-squares":
        return left * right * (left_rate - right_rate) ** 2 / whole
    impurity = _IMPURITIES[rule]
    before = impurity(np.array(all_bads / whole))
    return before - (left * impurity(left_rate) + right * impurity(right_rate)) / whole


def best_question(
    answers: Answers, rows: Ints, bad: Flags, rule: Rule, bad_weight: float, fewest: int
) -> SplitQuestion | None:
    """`bad` is of `rows`. None if no question gains anything and leaves `fewest` loans on each side."""
    all_bads, best, most = int(bad.sum()), None, 1e-12
    for place, (kind, number) in enumerate(answers):
        for kinds, edges, loans, bads in _candidates(
            kind[rows], None if number is None else number[rows], bad
        ):
            allowed = np.flatnonzero((loans >= fewest) & (len(rows) - loans >= fewest))
            if not len(allowed):
                continue
            goods, weighed = (loans - bads)[allowed].astype(float), np.asarray(bad_weight * bads[allowed])
            gains = worth(rule, goods, weighed, len(rows) - all_bads, bad_weight * all_bads)
            if gains.max() > most:
                most, at = gains.max(), allowed[gains.argmax()]
                below = None if edges is None else _round_between(*edges[at])
                best = SplitQuestion(characteristic=place, kinds=tuple(sorted(kinds)), below=below)
                # A kind of answer that none of these loans gave goes to the riskier side: "no", unless listed.
                if bads[at] / loans[at] > all_bads / len(rows):
                    absent = set(range(int(kind.max()) + 1)) - set(np.unique(kind[rows]).tolist())
                    best = best.model_copy(update={"kinds": tuple(sorted({*kinds, *absent}))})
    return best


def _candidates(
    kind: Ints, number: Floats | None, bad: Flags
) -> Iterator[tuple[list[int], Floats | None, Ints, Ints]]:
    """Kinds that say yes, the numbers on either side of each cut, and the loans and bads that say yes."""
    loans = np.bincount(kind)
    bads = np.bincount(kind[bad], minlength=len(loans))
    by_risk = sorted(np.flatnonzero(loans).tolist(), key=lambda each: -bads[each] / loans[each])
    for count in range(1, len(by_risk)):
        group = by_risk[:count]
        yield group, None, loans[group].sum(keepdims=True), bads[group].sum(keepdims=True)
    if number is None:
        return
    order = np.flatnonzero(kind == 0)[np.argsort(number[kind == 0])]
    values = number[order]
    cuts = np.flatnonzero(np.diff(values) > 0)
    edges, bads_below = np.column_stack([values[cuts], values[cuts + 1]]), bad[order].cumsum()[cuts]
    special = [each for each in by_risk if each]
    ends = [special[:count] for count in range(len(special) + 1)]
    for group in ends + [special[count:] for count in range(1, len(special))]:
        yield [0, *group], edges, cuts + 1 + loans[group].sum(), bads_below + bads[group].sum()


def _round_between(low: float, high: float) -> float:
    """A short number above `low` and not above `high`, so that the question as printed is the one asked."""
    tried = (float(f"{value:.{digits}g}") for digits in range(1, 16) for value in ((low + high) / 2, high))
    return next((value for value in tried if low < value <= high), float(high))
