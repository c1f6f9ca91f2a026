"""The Settings and Costs tabs."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.loans.economics import Economics, ForTerm
from creditdesk.gui import formats
from creditdesk.gui.office import Office
from creditdesk.gui.pages.policy.learned import EXPERIENCE_TITLES
from creditdesk.gui.widgets.basics import Notice, Scrolling, button, column, holding, label, row
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.table import Col, TableView

_FROM_1974 = (
    "cost_of_capital",
    "processing_cost",
    "default_timing",
    "recovery_share",
    "recovery_cost",
    "collection_costs",
)


class SettingsTab(Scrolling):
    def __init__(self, office: Office, sections: Mapping[str, Iterable[str]]) -> None:
        super().__init__()
        self._draft = draft = office.draft
        self.form = SettingsForm(draft.policy, sections, draft.policy.currency)
        self.body = column(self.form, None, margin=6)
        self.hold(holding(self.body))
        self.form.changed.connect(lambda policy, title: draft.edit(policy, title, is_typing=True))
        draft.changed.connect(self.show_draft)

    def show_draft(self) -> None:
        self.form.display(self._draft.policy, self._draft.policy.currency)


class CostsTab(SettingsTab):
    def __init__(self, office: Office, learn: Callable[[], None]) -> None:
        super().__init__(office, {"": ["economics"], "Future loans": ["relationship"]})
        self.form.fields["relationship.transition_prior_weight"].hide()  # no valuation here uses it
        self.notice = Notice("refer")
        term = Col[ForTerm]("Term", lambda item: f"{item.term} months", stretch=True)
        self.by_term = TableView("Economics by term", [term, *map(self._share, EXPERIENCE_TITLES)])
        heading = row(
            (label("By term", "heading"), 1),
            button("Remove", self._forget_terms),
        )
        self._terms: QWidget = holding(column(heading, self.by_term, gap=2))
        self.body.insertWidget(0, self._terms)
        self.body.insertLayout(0, row(button("Learn from past loans…", learn), None))
        self.body.insertWidget(0, self.notice)
        self.show_draft()

    def show_draft(self) -> None:
        super().show_draft()
        economics = self._draft.policy.economics
        self.notice.say(reference_notice(self._draft.policy))
        self._terms.setHidden(not economics.by_term)
        for name in EXPERIENCE_TITLES:
            self.form.fields[f"economics.{name}"].setHidden(bool(economics.by_term))
        self.by_term.display(economics.by_term)
        self.by_term.fit_height(min(len(economics.by_term), 6))

    def _share(self, name: str) -> Col[ForTerm]:
        def text(item: ForTerm) -> str:
            return f"{formats.exact(getattr(item, name), as_percent=True)}%"

        return Col(
            EXPERIENCE_TITLES[name], text, True, tip="Double-click to change.", edit=partial(self._edit, name)
        )

    def _edit(self, name: str, edited: ForTerm, text: str) -> None:
        new, policy = edited.changed({name: formats.typed_in_cell(text, as_percent=True)}), self._draft.policy
        rows = [new if item.term == edited.term else item for item in policy.economics.by_term]
        self._draft.edit(policy.changed({"economics.by_term": rows}), "the economics by term")

    def _forget_terms(self) -> None:
        self._draft.edit(self._draft.policy.changed({"economics.by_term": ()}), "the economics by term")


def reference_notice(policy: Policy) -> str:
    fields = Economics.model_fields
    unset = [
        str(fields[name].title).lower()
        for name in _FROM_1974
        if getattr(policy.economics, name) == fields[name].default
    ]
    return f"Still at reference figures from 1974, not your own: {', '.join(unset)}." if unset else ""
