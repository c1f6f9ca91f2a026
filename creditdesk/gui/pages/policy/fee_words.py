"""A fee, as a phrase."""

from creditdesk.engine.decision.policy import Fee
from creditdesk.gui import formats
from creditdesk.language import tr

_WHEN = {
    "at-start": tr("at the start"),
    "financed": tr("added to the loan"),
    "each-instalment": tr("with each instalment"),
}


def fee_in_words(fee: Fee, currency: str | None) -> str:
    fixed, share = formats.money(fee.fixed, currency), f"{formats.exact(fee.share, as_percent=True)}%"
    size = f"{fixed} + {share}" if fee.fixed and fee.share else share if fee.share else fixed
    parts = [f"{size} {_WHEN[fee.paid]}"]
    if not fee.in_apr:
        parts.append(tr("outside the APR"))
    if not fee.ours:
        parts.append(tr("passed on"))
    return ", ".join(parts)
