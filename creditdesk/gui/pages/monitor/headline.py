"""What a manager must know first: the alerts, and four figures."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.monitoring.review import Review
from creditdesk.gui import formats, messages
from creditdesk.gui.formats import number, percent
from creditdesk.gui.pages.monitor.views import Money
from creditdesk.gui.theme import GAP
from creditdesk.gui.widgets.basics import Notice, button, card, column, row
from creditdesk.gui.widgets.figures import Figure

_ALERTS_SHOWN = 2


class Headline(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self._money = money
        self._all: list[str] = []
        self.more = button("All alerts…", lambda: messages.tell(self, "\n\n".join(self._all)))
        self.alerts, self.calm = Notice("refer", "", self.more), Notice("approve")
        self.bad_rate = Figure("Bad rate among accepts", "The share of the judged loans that went bad.")
        self.value = Figure("Realised value", "What the judged loans earned, in money of the day of lending.")
        self.accept_rate = Figure("Accept rate", "The share of applications that were approved.")
        self.waiting = Figure("Loans not judged yet", "Too young to judge, or without outcomes.")
        figures = row((self.bad_rate, 4), (self.value, 3), (self.accept_rate, 3), (self.waiting, 3))
        self.setLayout(column(self.alerts, self.calm, card(figures, margin=GAP)))

    def display(self, review: Review) -> None:
        total, self._all = review.total, review.alerts
        self.alerts.say("\n".join(f"⚠ {alert}" for alert in review.alerts[:_ALERTS_SHOWN]))
        self.more.setText(f"All {len(review.alerts)} alerts…")
        self.more.setVisible(len(review.alerts) > _ALERTS_SHOWN)
        unknown = [
            "No loan can be judged yet." * (not total.judged),
            "There are too few recent applicants to tell whether they have changed."
            * (not any(drift.recent for drift in review.stability if drift.in_use)),
        ]
        self.calm.say("" if review.alerts else " ".join(["No alerts.", *filter(None, unknown)]))
        if rate := total.bad_rate:
            between = f"{percent(rate.low)} to {percent(rate.high)}"
            self.bad_rate.display(
                percent(rate.rate),
                f"{percent(total.predicted_bad_rate)} predicted; likely {between}; {number(total.judged)} loans",
            )
        else:
            self.bad_rate.display(formats.NO_FIGURE, total.standing.value)
        expected = f"{self._money(total.expected_value)} expected" * (total.expected_value is not None)
        estimated = f"; {number(total.valued_without_cash)} loans estimated" * bool(total.valued_without_cash)
        self.value.display(self._money(total.realised_value), expected + estimated)
        self.accept_rate.display(percent(total.accept_rate), f"of {number(total.applications)} applications")
        self.waiting.display(
            number(total.not_judged), f"{number(total.early_defaults)} known to have defaulted"
        )
