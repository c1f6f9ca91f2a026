"""The usual loan's payment and APR, which follow every edit."""

from PySide6.QtWidgets import QWidget

from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import Notice, column
from creditdesk.language import tr
from creditdesk.workflows.policy.example_loan import ExampleLoan

_HOW_OFTEN = {
    "monthly": tr("a month"),
    "weekly": tr("a week"),
    "two-weekly": tr("every two weeks"),
    "four-weekly": tr("every four weeks"),
    "quarterly": tr("a quarter"),
    "once": tr("in one payment"),
}
_MOST_WARNINGS = 2


class ExampleView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.quote, self.warnings = Notice("info"), Notice("refer")
        self.setLayout(column(self.warnings, self.quote, gap=4))

    def display(self, example: ExampleLoan) -> None:
        self.quote.say(example_in_words(example))
        self.warnings.say("\n".join(example.warnings[:_MOST_WARNINGS]))


def example_in_words(example: ExampleLoan) -> str:
    policy, schedule = example.policy, example.schedule
    if schedule is None:
        return ""
    usual, currency, instalments = policy.loan, policy.currency, schedule.instalments
    payments = f"{formats.money(schedule.payment, currency)} {_HOW_OFTEN[usual.frequency]}"
    if usual.interest_only:
        payments = tr(
            "{payments} after {count} of interest only", payments=payments, count=usual.interest_only
        )
    if len(instalments) > 1 and (usual.balloon or usual.interest == "equal-principal"):
        last = formats.money(instalments[-1].payment, currency)
        payments = tr("{payments}, and {last} at the end", payments=payments, last=last)
    rate = f"{formats.exact(example.rate, as_percent=True)}%"
    return tr(
        "{amount} for {term} {unit} at {rate}: {payments}.\n{paid_out} is paid out, and {total} repaid. APR {apr}.",
        amount=formats.money(schedule.amount, currency, 0),
        term=usual.term,
        unit=usual.term_unit,
        rate=tr("{rate} flat", rate=rate) if usual.interest == "flat" else rate,
        payments=payments,
        paid_out=formats.money(schedule.paid_out, currency),
        total=formats.money(schedule.total_repaid, currency),
        apr=formats.percent(schedule.apr, 2),
    )
