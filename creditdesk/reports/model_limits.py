"""What a model's review cannot show."""

from collections.abc import Iterator

from creditdesk.engine.scoring.registry import ENOUGH_OF_EACH_OUTCOME
from creditdesk.engine.text import listed
from creditdesk.language import tr, trn
from creditdesk.reports.model_findings import Line, ModelReview


def limits(review: ModelReview) -> Iterator[Line]:
    model, book, inputs = review.model, review.book, review.model.inputs
    if book is None:
        yield tr("Untested"), tr("Nothing in this report shows that the model works.")
    else:
        yield (
            tr("Only loans that were made"),
            tr(
                "Nobody knows how declined applicants would have paid. The figures hold for applicants like "
                "those who were lent to, and may not if the policy is loosened."
            ),
        )
    if book and (bads := int(book.bad.sum())) < ENOUGH_OF_EACH_OUTCOME:
        yield (
            tr("Few bad loans"),
            tr("With only {bads}, every figure is rough, and a test may miss a fault.", bads=bads),
        )
    if book and review.later is None:
        yield (
            tr("Not tested out of time"),
            tr("It may do worse on new applicants than these figures suggest."),
        )
    if book and book.lives:
        yield (
            tr("Loans still running"),
            tr(
                "A real bad rate here is partly an estimate: the defaults so far, scaled up for those to come, "
                "as if every kind of loan defaulted at the same ages. Its range leaves out the doubt in that."
            ),
        )
    if rate := model.settings.true_default_rate:
        yield (
            tr("A given default rate"),
            tr(
                "Risks and real rates are both weighted to {rate:.1%}, which these loans cannot confirm.",
                rate=rate,
            ),
        )
    if getattr(model.settings, "fixed_bins", None):
        yield (
            tr("Bins edited by hand"),
            tr("Edges chosen by looking at the outcomes flatter the figures a little."),
        )
    if inputs.amount_range and inputs.terms_made:
        yield (
            tr("Other loans"),
            tr(
                "It has seen amounts of {least:,.0f} to {most:,.0f} and terms of {shortest:g} to {longest:g} "
                "months. Beyond those it is a guess.",
                least=inputs.amount_range[0],
                most=inputs.amount_range[1],
                shortest=min(inputs.terms_made),
                longest=max(inputs.terms_made),
            ),
        )
    yield (
        tr("Changing times"),
        tr(
            "It does not foresee a recession or a new kind of customer. Follow its loans on the Monitor page."
        ),
    )
    fairness = tr(
        "This report does not test how protected groups fare. The Monitor page does, on real decisions."
    )
    if cleared := [f"'{name}'" for name in inputs.cleared_as_unprotected if name in inputs.names]:
        fairness += " " + tr("Scored by choice, though they look protected: {names}.", names=listed(cleared))
    yield tr("Fairness"), fairness
    if count := len(model.warnings):
        yield (
            tr("Notes"),
            trn("Read the note on the Notes sheet.", "Read the {count} notes on the Notes sheet.", count),
        )
