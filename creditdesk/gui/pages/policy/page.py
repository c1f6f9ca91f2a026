"""The Policy page."""

from pathlib import Path

from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.people import Action
from creditdesk.files.documents import read_policy, write_policy
from creditdesk.gui import messages
from creditdesk.gui.office import Office
from creditdesk.gui.pages.page import Page
from creditdesk.gui.pages.policy.backtest.panel import BacktestPanel
from creditdesk.gui.pages.policy.history import HistoryTab
from creditdesk.gui.pages.policy.learn import learn_from_a_file
from creditdesk.gui.pages.policy.rules import RulesTab
from creditdesk.gui.pages.policy.settings import CostsTab, ProductTab, reference_notice
from creditdesk.gui.pages.policy.wording import WordingTab
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import button, card, label, line, menu_button, row, say, tabs
from creditdesk.workflows import books, products, workbooks
from creditdesk.workflows.access import note_export


class PolicyPage(Page):
    def __init__(self, office: Office) -> None:
        super().__init__(office)
        draft = office.draft
        self.settings, self.costs = ProductTab(office), CostsTab(office, self.learn)
        self.rules, self.wording, self.history = RulesTab(office), WordingTab(office), HistoryTab(office)
        self.backtest = BacktestPanel(office)
        self._state, self._reference = label("", "muted"), label("", "caution")
        self.note = line("Note", placeholder="Why this change? (kept in the history)")
        self.activate = button(
            "Activate", self._activate, primary=True, tip="Decide with this draft from now on."
        )
        self._discard = button(
            "Discard changes", lambda: draft.edit(office.product.policy, "discarding the changes")
        )
        self.editor = tabs(
            {
                "Settings": self.settings,
                "Costs": self.costs,
                "Rules": self.rules,
                "Wording": self.wording,
                "History": self.history,
            }
        )
        more = menu_button(
            "More",
            {
                "Learn from past loans…": self.learn,
                "Import a policy…": self.import_file,
                "Export this draft…": self.export,
                "Report to Excel…": self.report,
                "Copy as a new product…": self.copy,
            },
        )
        left = card(row((label("Draft policy", "title"), 1), more), self._reference, (self.editor, 1))
        activation = row((self.note, 1), self._discard, self.activate)
        right = card(label("On your past loans", "title"), (self.backtest, 1), self._state, activation)
        for tab in (self.settings.widget(), self.costs.widget(), self.rules, self.wording.table):
            if tab and not office.may(Action.BUILD):
                tab.setEnabled(False)
        self._may_activate = office.may(Action.ACTIVATE)
        self.setLayout(row((left, 2), (right, 3)))
        for signal in (
            self.settings.form.checked,
            self.settings.line.checked,
            self.costs.form.checked,
            draft.changed,
            office.product_changed,
        ):
            signal.connect(self._show_state)
        self._show_state()

    def learn(self) -> None:
        """From the loans already in the workspace if they have cash, or from a file."""
        office, policy = self.office, self.office.draft.policy
        book, model = products.book(office.workspace, policy.model), office.draft_model()
        if book and books.can_learn_from(book):
            answers = {"kept": f"Those from {book.source}", "file": "Another file…"}
            if messages.choose(self, "Which loans should the economics be learned from?", answers) == "kept":
                learned = wait_for(self, "Learning…", lambda _: books.learn(book, model, policy))
                office.draft.edit(learned.policy, "the learned economics")
                office.announced.emit(" ".join(learned.notes))
                return
        learn_from_a_file(self, office)

    def import_file(self, path: Path | None = None) -> None:
        """The product keeps its name, and its model unless the file names one that is in this workspace."""
        office, draft = self.office, self.office.draft
        policy = read_policy(path or messages.file_to_open(self, "Import a policy", "Policies (*.toml)"))
        has_its_model = products.has_model(office.workspace, policy.model)
        policy = policy.changed(
            {"name": draft.policy.name, "model": policy.model if has_its_model else draft.policy.model}
        )
        inputs_of(products.model(office.workspace, policy.model).inputs, policy)  # refuses a protected column
        draft.edit(policy, "the import")
        office.announced.emit(
            "The policy is in the draft" + ("." if has_its_model else ", with this product's own model.")
        )

    def take_file(self, path: Path) -> bool:
        if is_policy := path.suffix.lower() == ".toml":
            self.import_file(path)
        return is_policy

    def export(self) -> None:
        policy = self.office.draft.policy
        path = messages.file_to_save(self, "Export the draft", f"{policy.name}.toml")
        write_policy(policy, path)
        note_export(self.office.workspace, f"Policy file of {policy.name}")
        self.office.announced.emit(f"The draft was written to {path}.")

    def report(self) -> None:
        """The draft with its back-test."""
        office, effect = self.office, self.backtest.effect
        product, policy, rejected = (
            office.product,
            office.draft.policy,
            effect.trial.rejected if effect else None,
        )
        path = messages.file_to_save(self, "Save the policy report", f"{policy.name} policy.xlsx")
        wait_for(
            self,
            "Writing the report…",
            lambda progress: workbooks.export_policy(
                office.workspace, product, policy, path, rejected, progress
            ),
        )
        office.announced.emit(f"The policy and its back-test were written to {path}.")

    def copy(self) -> None:
        name = messages.ask_text(self, "The name of the new product:")
        self.office.product_wanted.emit(
            products.add_product(self.office.workspace, self.office.draft.policy, name).id
        )

    def _activate(self) -> None:
        knowingly = messages.accepts_doubt(self, self.office.draft_model().unsound)
        self.office.activate_draft(self.note.text().strip(), knowingly=knowingly)
        self.note.clear()

    def _show_state(self) -> None:
        product, draft = self.office.product, self.office.draft.policy
        differs, is_valid = (
            draft != product.policy,
            self.settings.form.is_valid and self.settings.line.is_valid and self.costs.form.is_valid,
        )
        self.activate.setEnabled(differs and is_valid and self._may_activate)
        self._discard.setEnabled(differs)
        say(
            self._reference,
            "Some costs are still 1974 reference figures. See Costs." * bool(reference_notice(draft)),
        )
        if not is_valid:
            self._state.setText("Correct the marked setting before activating.")
        elif differs:
            self._state.setText(
                f"The Desk keeps deciding with version {product.version} until a manager activates."
            )
        else:
            self._state.setText(f"The draft is the same as version {product.version}, which is active.")
