"""A model's review in words: what was found, and on what data."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from creditdesk.engine.assessment.comparison import SIGNIFICANCE
from creditdesk.engine.assessment.validation import Segment, Validation
from creditdesk.engine.decision.loan_book import FROM_THE_LOG, LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr, trn

Line = tuple[str, str]
NOT_TESTED = tr("Cannot be given without past loans to test it on.")
NO_RISK = tr("Cannot be given: this model predicts no risk.")
_TOO_YOUNG = tr(
    "Most of their defaults are still to come, so the real rates are rough and the risks cannot be tested."
)


@dataclass(frozen=True)
class ModelReview:
    model: Model
    policy: Policy
    method: str
    book: LoanBook | None = None
    checked: Validation | None = None
    segments: Sequence[Segment] = ()
    lent: tuple[date, date] | None = None
    """The first and the last day, if the loans are dated."""
    later: Validation | None = None
    """Out of time."""
    why_not_later: str = ""

    @property
    def is_from_the_log(self) -> bool:
        return self.book is not None and self.book.source == FROM_THE_LOG

    @property
    def weakest(self) -> list[Segment]:
        """By the most that their AUC could be, so that a small one among many does not lead by luck."""
        ranked = (segment for segment in self.segments if not math.isnan(segment.auc))
        return sorted(ranked, key=lambda segment: segment.auc + 1.5 * segment.auc_margin)


def findings(review: ModelReview) -> Iterator[Line]:
    model, checked = review.model, review.checked
    scored = [review.policy.label(name) for name in model.inputs.names]
    untested = NOT_TESTED if model.has_score else tr("Cannot be given: there is no score to test.")
    yield (
        tr("What is it?"),
        tr("{method}. It scores: {names}.", method=review.method, names=", ".join(scored) or tr("nothing")),
    )
    if model.by_judgement:
        yield tr("How was it made?"), tr("By judgement: its points were not learned from loans.")
    if model.recalibration:
        yield tr("Where are its risks from?"), model.recalibration.in_words()
    elif model.knows_risk and not model.training.rows:
        yield tr("Where are its risks from?"), tr("They are as the lender or the bureau stated them.")
    if model.unsound:
        yield tr("Warning"), model.unsound
    yield tr("What was it tested on?"), _loans(review)
    yield tr("What counts as bad?"), _bad(review)
    yield tr("Does it tell good loans from bad?"), _ranking(checked) if checked else untested
    risks = band_test(checked) if checked else untested
    yield tr("Do its risks come true?"), risks if model.knows_risk else NO_RISK
    yield tr("Does it hold on later loans?"), _later(review, checked) if checked else untested
    yield tr("Where does it do worst?"), " ".join(_worst(review)) if checked else untested


def _loans(review: ModelReview) -> str:
    if (book := review.book) is None:
        return tr("Nothing: this workspace holds no past loans for this model.")
    said = tr(
        "{loans:,} loans from {source}, of which {bads:,} have gone bad.",
        loans=len(book),
        source=book.source,
        bads=book.bad.sum(),
    )
    if running := int(book.running.sum()):
        said += " " + trn("{count:,} is still running.", "{count:,} are still running.", running)
    if review.lent is None:
        return said + " " + tr("When the loans were made is not known.")
    return (
        said
        + " "
        + tr("The loans were made from {first} to {last}.", first=review.lent[0], last=review.lent[1])
    )


def _bad(review: ModelReview) -> str:
    model, inputs = review.model, review.model.inputs
    if review.is_from_the_log:
        said = tr("A loan whose outcome was imported as bad, at any time in its life.")
    elif inputs.bad_outcomes:
        said = tr(
            "A loan whose '{column}' is {values}, at any time in its life.",
            column=inputs.column_with(Role.OUTCOME),
            values=_quoted(inputs.bad_outcomes),
        )
    else:
        return tr("The model does not record it.")
    if model.lifetimes or review.is_from_the_log:
        said += " " + tr(
            "So is a running loan that is known to have paid nothing for over six months. Any other running "
            "loan is neither good nor bad: it counts by how far it has got."
        )
    return said


def _quoted(values: Sequence[str]) -> str:
    return tr(" or ").join(f"'{value}'" for value in values)


def _ranking(checked: Validation) -> str:
    auc, margin = checked.auc
    said = tr(
        "A good loan outscores a bad one {auc:.1%} of the time (the AUC), with a margin of error of "
        "{margin:.1%}. Guessing gives 50%.",
        auc=auc,
        margin=margin,
    )
    return said if auc - margin > 0.5 else said + " " + tr("This is not clearly better than guessing.")


def band_test(checked: Validation) -> str:
    if (test := checked.test) is None:
        return _TOO_YOUNG if checked.is_too_young else NO_RISK
    widest = max(checked.bands, key=lambda band: abs(band.gap.surprise))
    if test.p_value >= SIGNIFICANCE:
        verdict = tr("Band by band, the gaps between predicted and real bad rates are within chance")
    else:
        verdict = tr("Band by band, predicted and real bad rates differ by more than chance")
    return tr(
        "{verdict} (Hosmer-Lemeshow {statistic:.1f} on {bands} bands, {p}). The clearest gap is at scores of "
        "{lowest:.0f} to {highest:.0f}: {predicted:.1%} predicted, {real:.1%} real.",
        verdict=verdict,
        statistic=test.hosmer_lemeshow,
        bands=len(test.predicted),
        p="p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.3f}",
        lowest=widest.lowest,
        highest=widest.highest,
        predicted=widest.gap.predicted,
        real=widest.gap.real,
    )


def _later(review: ModelReview, checked: Validation) -> str:
    if (later := review.later) is None:
        return tr("Cannot be given. {why}", why=review.why_not_later)
    (auc, margin), gap = later.auc, later.overall
    said = tr(
        "On the {loans:,} latest loans its AUC is {auc:.1%} (margin of error {margin:.1%}), against {usual:.1%} above.",
        loans=gap.loans,
        auc=auc,
        margin=margin,
        usual=checked.auc[0],
    )
    if not review.model.has_own_points or review.is_from_the_log:
        said = tr("For this it was fitted again, to the earlier loans alone.") + " " + said
    if not review.model.knows_risk:
        return said
    if review.model.settings.true_default_rate:
        return (
            said + " " + tr("Its level of risk cannot be tested, as the true default rate was given by hand.")
        )
    if later.is_too_young:
        rough = tr(
            "It predicted that {predicted:.1%} would go bad; they are heading for about {real:.0%}.",
            **vars(gap),
        )
        return f"{said} {rough} {_TOO_YOUNG}"
    if not gap.is_clear:
        verdict = tr("That gap is within chance.")
    else:
        verdict = tr("It understated the risk.") if gap.surprise > 0 else tr("It overstated the risk.")
    level = tr(
        "It predicted that {predicted:.1%} would go bad, and the real rate is {real:.1%} ({low:.1%} to {high:.1%}).",
        **vars(gap),
    )
    return f"{said} {level} {verdict}"


def _worst(review: ModelReview) -> Iterator[str]:
    if not review.segments:
        yield tr("Cannot be given: no segment has enough loans to judge.")
    elif clear := [segment for segment in review.segments if segment.gap.is_clear]:
        worst = (
            tr("{name} ({predicted:.1%} predicted, {real:.1%} real)", name=each.name, **vars(each.gap))
            for each in clear[:3]
        )
        yield tr(
            "The risk is wrong by more than chance in {clear} of the {count} segments tested. Most clearly: {worst}.",
            clear=len(clear),
            count=len(review.segments),
            worst="; ".join(worst),
        )
    elif review.model.knows_risk:
        yield tr(
            "In none of the {count} segments tested is the risk wrong by more than chance.",
            count=len(review.segments),
        )
    for weakest in review.weakest[:1]:
        yield tr(
            "It ranks least well within {name} (AUC {auc:.1%}, margin of error {auc_margin:.1%}).",
            **vars(weakest),
        )


def data(review: ModelReview) -> Iterator[Line]:
    model, book, inputs = review.model, review.book, review.model.inputs
    training = model.training
    yield (
        tr("Built from"),
        tr("{rows:,} loans, of which {bads:,} had gone bad.", rows=training.rows, bads=training.bads)
        if training.rows
        else tr("No loans."),
    )
    yield tr("Tested on"), _loans(review)
    if review.checked:
        yield tr("How"), review.checked.scored.rows
    if book and book.lives and book.lives.as_of:
        yield tr("Outcomes as at"), str(book.lives.as_of)
    yield tr("Bad"), _bad(review)
    if inputs.bad_outcomes and not review.is_from_the_log:
        yield tr("Good"), _quoted(inputs.good_outcomes) or tr("Every other outcome.")
    if (running := (*inputs.running_outcomes, *inputs.late_outcomes)) and not review.is_from_the_log:
        yield tr("Still running"), _quoted(running)
    if model.lifetimes and not model.recalibration:
        yield tr("By the end"), " ".join(model.lifetimes.in_words())
    unused = [review.policy.label(name) for name in inputs.offered if name not in inputs.names]
    if unused and training.rows:
        yield tr("Tried, and not scored"), ", ".join(unused)
    yield tr("Protected, and never scored"), ", ".join(inputs.columns_with(Role.PROTECTED)) or tr("None.")
