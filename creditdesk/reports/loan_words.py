"""A loan's terms in the same words on every screen and paper."""

from collections.abc import Iterator

from creditdesk.engine.loans.contract import Contract
from creditdesk.engine.loans.schedule import Schedule
from creditdesk.language import tr, trn
from creditdesk.reports.document import Formats

UNITS = {"months": tr("months"), "weeks": tr("weeks"), "days": tr("days")}
_PAYMENTS = {
    "monthly": tr("Monthly payment"),
    "weekly": tr("Weekly payment"),
    "two-weekly": tr("Two-weekly payment"),
    "four-weekly": tr("Four-weekly payment"),
    "quarterly": tr("Quarterly payment"),
    "once": tr("Single payment"),
}


def term_in_words(term: int, contract: Contract) -> str:
    if contract.term_unit == "weeks":
        return trn("{count} week", "{count} weeks", term)
    if contract.term_unit == "days":
        return trn("{count} day", "{count} days", term)
    return trn("{count} month", "{count} months", term)


def rate_in_words(rate: float, contract: Contract, formats: Formats) -> str:
    shown = formats.percent(rate, 2)
    return tr("{rate} flat", rate=shown) if contract.interest == "flat" else shown


def payment_label(contract: Contract) -> str:
    return _PAYMENTS[contract.frequency]


def payment_in_words(schedule: Schedule, currency: str | None, formats: Formats) -> str:
    payment = formats.money(schedule.payment, currency, schedule.places)
    words = {
        "monthly": tr("{payment} a month", payment=payment),
        "weekly": tr("{payment} a week", payment=payment),
        "two-weekly": tr("{payment} every two weeks", payment=payment),
        "four-weekly": tr("{payment} every four weeks", payment=payment),
        "quarterly": tr("{payment} a quarter", payment=payment),
        "once": tr("{payment} in one payment", payment=payment),
    }[schedule.contract.frequency]
    return tr("{payment}, then less", payment=words) if schedule.falls else words


def further_terms(schedule: Schedule, currency: str | None, formats: Formats) -> Iterator[tuple[str, str]]:
    """All that the amount, the rate and the regular payment leave unsaid. A plain loan has none."""
    contract, instalments, places = schedule.contract, schedule.instalments, schedule.places
    for charge in schedule.charges:
        money = formats.money(charge.amount, currency, places)
        fee = {
            "at-start": tr("{fee}, taken at the start", fee=money),
            "financed": tr("{fee}, added to the loan", fee=money),
            "each-instalment": tr("{fee}, in each payment", fee=money),
        }[charge.fee.paid]
        yield charge.fee.name, fee if charge.fee.in_apr else tr("{fee}, outside the APR", fee=fee)
    if schedule.paid_out != schedule.amount:
        yield tr("Paid out"), formats.money(schedule.paid_out, currency, places)
    if count := contract.interest_only:
        first = formats.money(instalments[count - 1].payment, currency, places)
        yield (
            tr("Interest only"),
            trn("the first payment, of {sum}", "the first {count} payments, of {sum}", count, sum=first),
        )
    if contract.balloon:
        yield tr("Last payment, with the balloon"), formats.money(instalments[-1].payment, currency, places)
