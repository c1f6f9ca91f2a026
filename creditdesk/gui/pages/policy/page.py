"""The Policy page."""

from creditdesk.engine.decision.policy import Policy
from creditdesk.gui.office import Office
from creditdesk.gui.pages.page import Page
from creditdesk.gui.pages.policy.changes import ChangesTable
from creditdesk.gui.pages.policy.wording import WordingTab
from creditdesk.gui.widgets.basics import Scrolling, button, card, column, holding, label, line, row, tabs
from creditdesk.gui.widgets.settings_form import SettingsForm

_SECTIONS = {
    "Product": ["name", "currency", "loan"],
    "Decision": ["decision"],
    "Costs": ["economics"],
    "Future loans": ["relationship"],
}


class PolicyPage(Page):
    def __init__(self, office: Office) -> None:
        super().__init__(office)
        draft = office.draft
        self.form = SettingsForm(draft.policy, _SECTIONS, draft.policy.currency)
        self.wording, self.changes = WordingTab(office), ChangesTable("Active", "Draft")
        self._state, self.note = (
            label("", "muted"),
            line("Note", placeholder="Why this change? (kept in the history)"),
        )
        self.activate = button(
            "Activate", self._activate, primary=True, tip="Decide with this draft from now on."
        )
        self._discard = button(
            "Discard changes", lambda: draft.edit(office.product.policy, "discarding the changes")
        )
        editor = tabs(
            {"Settings": Scrolling(holding(column(self.form, None, margin=8))), "Wording": self.wording}
        )
        self.setLayout(
            row(
                (card(label("Draft policy", "title"), (editor, 1)), 2),
                (
                    card(
                        label("Changes", "title"),
                        self._state,
                        (self.changes, 1),
                        row((self.note, 1), self._discard, self.activate),
                    ),
                    3,
                ),
            )
        )
        self.form.changed.connect(self._edit)
        self.form.checked.connect(self._show_state)
        draft.changed.connect(self._show)
        office.product_changed.connect(self._show)
        self._show()

    def _edit(self, policy: Policy, title: str) -> None:
        self.office.draft.edit(policy, title, is_typing=True)

    def _activate(self) -> None:
        self.office.activate_draft(self.note.text().strip())
        self.note.clear()

    def _show(self) -> None:
        policy = self.office.draft.policy
        self.form.display(policy, policy.currency)
        self.changes.compare(self.office.product.policy, policy)
        self._show_state()

    def _show_state(self) -> None:
        product = self.office.product
        differs = self.office.draft.policy != product.policy
        self.activate.setEnabled(differs and self.form.is_valid)
        self._discard.setEnabled(differs)
        if not self.form.is_valid:
            self._state.setText("Correct the marked setting before activating.")
        elif differs:
            self._state.setText(f"The Desk keeps deciding with version {product.version} until you activate.")
        else:
            self._state.setText(f"The draft is the same as version {product.version}, which is active.")
