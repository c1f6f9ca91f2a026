"""A chain's tests in plain words."""

from typing import NamedTuple

from creditdesk.engine.delinquency.learning.study import ChainTest, ChiSquare, Question
from creditdesk.language import tr


class Wording(NamedTuple):
    question: str
    explanation: str
    if_passed: str
    if_rejected: str


WORDING: dict[Question, Wording] = {
    "first_order": Wording(
        tr("Does this month alone predict the next?"),
        tr(
            "The first-order test asks whether the next move depends only on an account's state now, or also on "
            "its state the month before."
        ),
        tr("Yes: the month before adds nothing"),
        tr("No: the month before matters too"),
    ),
    "stationarity": Wording(
        tr("Are the roll rates steady over time?"),
        tr(
            "The stationarity test asks whether the roll rates were the same in up to five periods of the "
            "file; if not, forecasts rest on their average."
        ),
        tr("Yes: no change was found"),
        tr("No: they changed"),
    ),
    "given_matrix": Wording(
        tr("Do they match the given matrix?"),
        tr(
            "This test asks whether your accounts move as a given matrix says they should; "
            "a single move that the matrix rules out refutes it."
        ),
        tr("Yes: no difference was found"),
        tr("No: your accounts differ"),
    ),
    "periods": Wording(
        tr("Are the roll rates alike in all periods?"),
        tr(
            "This likelihood-ratio test asks whether roll rates for each period fit better than one set for "
            "all, by more than chance would."
        ),
        tr("Yes: one set is enough"),
        tr("No: the periods differ"),
    ),
    "segments": Wording(
        tr("Are the roll rates alike in all segments?"),
        tr(
            "This likelihood-ratio test asks whether roll rates for each segment fit better than one set for "
            "all, by more than chance would."
        ),
        tr("Yes: one set is enough"),
        tr("No: the segments differ"),
    ),
    "mover_stayer": Wording(
        tr("Could any account fall behind?"),
        tr(
            "This likelihood-ratio test asks whether more accounts keep a spotless record than the roll rates "
            "explain, as if some (the stayers) will never be late."
        ),
        tr("Yes: no stayers were found"),
        tr("No: some seem never to be late"),
    ),
}


def against_reference(test: ChainTest) -> str:
    """The question of a learned chain's test, whose given matrix is the reference chain."""
    if test.question == "given_matrix":
        return tr("Do they match the 1974 reference?")
    return WORDING[test.question].question


def verdict(test: ChainTest, result: ChiSquare) -> str:
    """Of the whole test, or of one of its rows."""
    if not result.is_testable:
        return tr("Cannot tell: too little to compare")
    if result.impossible:
        return tr("No: it rules out {count:,} of the moves", count=result.impossible)
    wording = WORDING[test.question]
    return wording.if_rejected if result.rejects else wording.if_passed
