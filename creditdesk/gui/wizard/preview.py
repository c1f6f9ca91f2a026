"""What the policy being set up would do with the past loans."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import Notice, column, label, row
from creditdesk.gui.widgets.figures import PAST_TENSE, Figure, verdict_icon
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.policy.preview import Cause, Example, Preview


class PreviewView(QWidget):
    def __init__(self, *remedies: QWidget) -> None:
        super().__init__()
        self._currency: str | None = None
        self._lead, self.queries = (
            label(tr("Trying it on your past loans…"), "muted"),
            Notice("refer", "", *remedies),
        )
        meaning = tr("The share of your past loans, each scored by a model that had not seen it.")
        self.shares = {verdict: Figure(title, meaning) for verdict, title in PAST_TENSE.items()}
        self.causes = TableView[Cause](
            tr("Why loans are not approved"),
            [
                Col(
                    tr("Verdict"),
                    lambda cause: PAST_TENSE[cause.verdict],
                    icon=lambda cause: verdict_icon(cause.verdict),
                ),
                Col(tr("Why"), lambda cause: cause.why, stretch=True),
                Col(tr("Share"), lambda cause: formats.percent(cause.share), numeric=True),
            ],
        )
        self.examples = TableView[Example](
            tr("Examples"),
            [
                Col(
                    tr("Example"),
                    lambda each: PAST_TENSE[each.verdict],
                    icon=lambda each: verdict_icon(each.verdict),
                ),
                Col(tr("Amount"), lambda each: formats.money(each.amount, self._currency), numeric=True),
                Col(tr("Term"), lambda each: f"{each.term} {each.unit}", numeric=True),
                Col(tr("Risk"), lambda each: formats.percent(each.risk), numeric=True),
                Col(tr("Why"), lambda each: each.why, stretch=True),
            ],
        )
        figures = row(*((figure, 1) for figure in self.shares.values()))
        self.setLayout(
            column(self._lead, figures, self.queries, (self.causes, 1), (self.examples, 1), margin=6)
        )

    def display(self, seen: Preview, currency: str | None) -> None:
        self._currency = currency
        lead = tr("Of your {count:,} past loans, if they came in today:", count=seen.loans)
        self._lead.setText(f"{seen.basis} {lead}".strip() if seen.loans else "")
        for verdict, figure in self.shares.items():
            figure.display(formats.percent(seen.shares[verdict]) if seen.shares else formats.NO_FIGURE)
        self.queries.say("\n".join(seen.queries))
        self.causes.display([cause for cause in seen.causes if cause.verdict is not Verdict.APPROVE])
        self.examples.display(seen.examples)
