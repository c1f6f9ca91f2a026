"""What a manager must know first: the alerts, and four figures."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.monitoring.review import Review
from creditdesk.gui import formats, messages
from creditdesk.gui.formats import number, percent
from creditdesk.gui.pages.monitor.views import Money
from creditdesk.gui.theme import GAP
from creditdesk.gui.widgets.basics import Notice, button, card, column, row
from creditdesk.gui.widgets.figures import Figure
from creditdesk.language import tr

_ALERTS_SHOWN = 2


class Headline(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self._money = money
        self._all: list[str] = []
        self.more = button(tr("All alerts…"), lambda: messages.tell(self, "\n\n".join(self._all)))
        self.alerts, self.calm = Notice("refer", "", self.more), Notice("approve")
        self.bad_rate = Figure(
            tr("Bad rate among accepts"), tr("The share of the judged loans that went bad.")
        )
        self.value = Figure(
            tr("Realised value"), tr("What the judged loans earned, in money of the day of lending.")
        )
        self.accept_rate = Figure(tr("Accept rate"), tr("The share of applications that were approved."))
        self.waiting = Figure(tr("Loans not judged yet"), tr("Too young to judge, or without outcomes."))
        figures = row((self.bad_rate, 4), (self.value, 3), (self.accept_rate, 3), (self.waiting, 3))
        self.setLayout(column(self.alerts, self.calm, card(figures, margin=GAP)))

    def display(self, review: Review) -> None:
        total, self._all = review.total, review.alerts
        self.alerts.say("\n".join(f"⚠ {alert}" for alert in review.alerts[:_ALERTS_SHOWN]))
        self.more.setText(tr("All {count} alerts…", count=len(review.alerts)))
        self.more.setVisible(len(review.alerts) > _ALERTS_SHOWN)
        unknown = [
            tr("No loan can be judged yet.") * (not total.judged),
            tr("There are too few recent applicants to tell whether they have changed.")
            * (not any(drift.recent for drift in review.stability if drift.in_use)),
        ]
        self.calm.say("" if review.alerts else " ".join([tr("No alerts."), *filter(None, unknown)]))
        if rate := total.bad_rate:
            between = formats.span(percent(rate.low), percent(rate.high))
            self.bad_rate.display(
                percent(rate.rate),
                tr(
                    "{predicted_bad_rate} predicted; likely {between}; {judged} loans",
                    predicted_bad_rate=percent(total.predicted_bad_rate),
                    between=between,
                    judged=number(total.judged),
                ),
            )
        else:
            self.bad_rate.display(formats.NO_FIGURE, total.standing.value)
        expected = tr("{expected_value} expected", expected_value=self._money(total.expected_value)) * (
            total.expected_value is not None
        )
        estimated = ("; " + tr("{count} loans estimated", count=number(total.valued_without_cash))) * bool(
            total.valued_without_cash
        )
        self.value.display(self._money(total.realised_value), expected + estimated)
        self.accept_rate.display(
            percent(total.accept_rate),
            tr("of {applications} applications", applications=number(total.applications)),
        )
        self.waiting.display(
            number(total.not_judged),
            tr("{early_defaults} known to have defaulted", early_defaults=number(total.early_defaults)),
        )
