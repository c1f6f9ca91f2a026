"""What a manager must know first: the alerts, and the main figures."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.monitoring.review import PeriodReview
from creditdesk.gui import formats, messages
from creditdesk.gui.formats import number, percent
from creditdesk.gui.pages.monitor.parts import Money
from creditdesk.gui.theme import GAP
from creditdesk.gui.widgets.basics import Notice, button, card, column, row
from creditdesk.gui.widgets.figures import Figure
from creditdesk.language import tr
from creditdesk.reports.monitoring_tables import TAKE_UP_RATE
from creditdesk.reports.monitoring_words import alerts_of, standing

_ALERTS_SHOWN = 2


class MonitorHeadline(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self._money = money
        self._all: list[str] = []
        self.more = button(tr("All alerts…"), lambda: messages.tell(self, "\n\n".join(self._all)))
        self.alerts, self.calm = Notice("refer", "", self.more), Notice("approve")
        self.unsure = Notice("info")
        self.bad_rate = Figure(
            tr("Bad rate among accepts"), tr("The share of the judged loans that went bad.")
        )
        self.value = Figure(
            tr("Realised value"), tr("What the judged loans earned, discounted to the day of lending.")
        )
        self.accept_rate = Figure(tr("Accept rate"), tr("The share of applications that were approved."))
        self.defaults = Figure(tr("Defaults so far"), tr("Loans written off, or three months behind."))
        self.take_up = Figure(TAKE_UP_RATE.title, TAKE_UP_RATE.meaning)
        figures = row(
            (self.defaults, 3), (self.bad_rate, 4), (self.value, 4), (self.accept_rate, 2), (self.take_up, 2)
        )
        self.setLayout(column(self.alerts, self.unsure, self.calm, card(figures, margin=GAP)))

    def display(self, review: PeriodReview) -> None:
        total, self._all = review.total, list(map(formats.dates, alerts_of(review)))
        self.alerts.say("\n".join(f"⚠ {alert}" for alert in self._all[:_ALERTS_SHOWN]))
        self.more.setText(tr("All {count} alerts…", count=len(self._all)))
        self.more.setVisible(len(self._all) > _ALERTS_SHOWN)
        # Green only where there was enough to tell by.
        is_unsure = review.unknowns and not review.alerts
        opening = [] if self._all else [tr("No alerts so far.")]
        self.unsure.say(" ".join([*opening, *review.unknowns]) if is_unsure else "")
        self.calm.say("" if self._all or is_unsure else tr("No alerts."))
        if rate := total.bad_rate:
            between = formats.span(percent(rate.low), percent(rate.high))
            remark = tr("likely {between}; {judged} loans", between=between, judged=number(total.judged))
            if (predicted := total.predicted_bad_rate) is not None:
                remark = tr("{predicted} predicted; {likely}", predicted=percent(predicted), likely=remark)
            self.bad_rate.display(percent(rate.rate), remark)
        else:
            self.bad_rate.display(formats.NO_FIGURE, standing(total))
        self.value.setVisible(review.has_predictions)
        remarks = []
        if total.expected_value is not None:
            expected = self._money(total.expected_value)
            remarks.append(tr("{expected_value} expected of those loans alone", expected_value=expected))
        if total.valued_without_cash:
            remarks.append(tr("{count} loans estimated", count=number(total.valued_without_cash)))
        self.value.display(self._money(total.realised_value), "; ".join(remarks))
        self.accept_rate.display(
            percent(total.accept_rate),
            tr("of {applications} applications", applications=number(total.applications)),
        )
        self.take_up.setVisible(bool(total.take_up.offers))
        self.take_up.display(
            percent(total.take_up.rate), tr("of {offers} offers", offers=number(total.take_up.offers))
        )
        if (so_far := review.vintages.total).expected is None:
            self.defaults.display(number(so_far.defaults), tr("of {loans} loans", loans=number(so_far.loans)))
        elif so_far.loans:
            self.defaults.display(
                number(so_far.defaults),
                tr(
                    "{expected} expected by now, of {loans} loans",
                    expected=number(so_far.expected),
                    loans=number(so_far.loans),
                ),
            )
        else:
            self.defaults.display(formats.NO_FIGURE, tr("No outcomes of instalment loans yet"))
