"""A product's rates by score, and their proposal from its past loans."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import PriceBand
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.text import listed
from creditdesk.gui import formats
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import Notice, button, column, label, row
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.policy import prices
from creditdesk.workflows.policy.borrowed import borrowed_figures
from creditdesk.workflows.policy.fields import ProductFields
from creditdesk.workflows.policy.prices import PricedBand, Target

_FROM, _RATE, _EDIT, _WHAT = (
    tr("From a score of"),
    tr("Rate"),
    tr("Double-click to change."),
    tr("the rates by score"),
)


class PricesEditor(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._draft = session, session.draft
        self.table = TableView[PriceBand](
            tr("Rates by score"),
            [
                Col(_FROM, _start, True, stretch=True, tip=_EDIT, edit=partial(self._edit, "from_score")),
                Col(_RATE, _rate, True, stretch=True, tip=_EDIT, edit=partial(self._edit, "rate")),
            ],
        )
        self.add, self.remove = button(tr("Add a band"), self._add), button(tr("Remove"), self._remove)
        hint = label(
            tr("The Desk fills in the rate of the applicant's band. Double-click one to change it."), "muted"
        )
        self.setLayout(
            column(hint, self.table, row(button(tr("Propose…"), self.propose), self.add, self.remove, None))
        )
        self._draft.changed.connect(self._show)
        self._show()

    def propose(self) -> None:
        fields = self._session.draft_fields()
        PricesDialog(
            self, fields, lambda bands: self._draft.edit(prices.with_bands(fields.policy, bands), _WHAT)
        ).ask()

    def _add(self) -> None:
        self._draft.edit(prices.with_another_band(self._session.draft_fields()), _WHAT)
        self.table.selectRow(0)

    def _remove(self) -> None:
        if self.table.current is None:
            raise CreditDeskError(tr("Select the band to remove."))
        self._replace(self.table.current)

    def _edit(self, key: str, band: PriceBand, text: str) -> None:
        self._replace(band, band.changed({key: formats.typed_in_cell(text, as_percent=key == "rate")}))

    def _replace(self, old: PriceBand, *new: PriceBand) -> None:
        policy = self._draft.policy
        self._draft.edit(
            prices.with_bands(policy, [*(band for band in policy.pricing if band != old), *new]), _WHAT
        )

    def _show(self) -> None:
        bands = self._draft.policy.pricing
        self.table.display(sorted(bands, key=lambda band: -band.from_score))
        self.table.fit_height(min(len(bands), 8))
        for part in (self.table, self.remove):
            part.setHidden(not bands)


class PricesDialog(FormDialog):
    def __init__(
        self, parent: QWidget, fields: ProductFields, keep: Callable[[list[PricedBand]], None]
    ) -> None:
        self._fields = fields
        self._bands: list[PricedBand] = []
        self.target, self.shortfall = SettingsForm(Target(), {"": ["margin"]}), Notice("refer")
        self.table = TableView[PricedBand](
            tr("Proposed rates"),
            [
                Col(_FROM, _start, True, stretch=True),
                Col(_RATE, _rate, True, bold=lambda _: True),
                Col(tr("Past loans"), lambda band: formats.percent(band.share, 0), True),
                Col(
                    tr("Expected margin"),
                    lambda band: formats.percent(band.margin),
                    True,
                    tip=tr("By the model's risks and the draft's costs."),
                ),
                Col(
                    tr("Actual margin"),
                    lambda band: formats.percent(band.past_margin),
                    True,
                    tip=tr("The margin of your past loans at this rate, before collection costs."),
                ),
            ],
        )
        self.table.fit_height(5)
        said = [
            tr(
                "Each band gets the lowest round rate that earns the margin on the amount lent, after your cost of "
                "capital, costs and losses. It assumes that customers accept the new price and behave no differently."
            )
        ]
        if borrowed_figures(fields.policy):
            said.append(tr("Some of those costs are not yet your own: see Costs."))
        parts = (self.target, self.table, self.shortfall, label(" ".join(said), "muted"))
        super().__init__(
            parent, tr("Propose rates by score"), tr("Use these rates"), lambda: keep(self._bands), *parts
        )
        self.setMinimumSize(620, 430)
        self._runner = Runner(self)
        self.target.checked.connect(self._propose)
        self._propose()

    def _propose(self) -> None:
        fields, target = self._fields, self.target.record
        self.confirm.setEnabled(False)
        self.table.setEnabled(False)
        self._runner.submit(lambda progress: prices.proposed(fields, target, progress), self._show)

    def _show(self, ended: Future[list[PricedBand]]) -> None:
        try:
            self._bands = ended.result()
            self.refusal.say("")
        except CreditDeskError as refusal:
            self._bands = []
            self.refusal.say(str(refusal))
        self.table.display(self._bands)
        self.table.setEnabled(True)
        self.confirm.setEnabled(bool(self._bands) and self.target.is_valid)
        short = [band for band in self._bands if band.falls_short]
        self.shortfall.say(
            tr(
                "From a score of {scores}, the margin is out of reach: {rate} is the most that your limits allow.",
                scores=listed([_start(band) for band in short]),
                rate=_rate(short[0]),
            )
            if short
            else ""
        )


def _start(band: PriceBand | PricedBand) -> str:
    return formats.exact(band.from_score)


def _rate(band: PriceBand | PricedBand) -> str:
    return f"{formats.exact(band.rate, as_percent=True)}%"
