"""The Policy page."""

from pathlib import Path

from PySide6.QtGui import QUndoStack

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
from creditdesk.language import tr
from creditdesk.workflows import products
from creditdesk.workflows.access import note_export
from creditdesk.workflows.building import books, workbooks


class PolicyPage(Page):
    def __init__(self, office: Office) -> None:
        super().__init__(office)
        draft = office.draft
        self.settings, self.costs = ProductTab(office), CostsTab(office, self.learn)
        self.rules, self.wording, self.history = RulesTab(office), WordingTab(office), HistoryTab(office)
        self.backtest = BacktestPanel(office)
        self._state, self._reference = label("", "muted"), label("", "caution")
        self.note = line(tr("Note"), placeholder=tr("Why this change? (kept in the history)"))
        self.activate = button(
            tr("Activate"), self._activate, primary=True, tip=tr("Decide with this draft from now on.")
        )
        self._discard = button(
            tr("Discard changes"), lambda: draft.edit(office.product.policy, tr("discarding the changes"))
        )
        self.editor = tabs(
            {
                tr("Settings"): self.settings,
                tr("Costs"): self.costs,
                tr("Rules"): self.rules,
                tr("Wording"): self.wording,
                tr("History"): self.history,
            }
        )
        more = menu_button(
            tr("More"),
            {
                tr("Learn from past loans…"): self.learn,
                tr("Import a policy…"): self.import_file,
                tr("Export this draft…"): self.export,
                tr("Report to Excel…"): self.report,
                tr("Copy as a new product…"): self.copy,
            },
        )
        left = card(row((label(tr("Draft policy"), "title"), 1), more), self._reference, (self.editor, 1))
        activation = row((self.note, 1), self._discard, self.activate)
        right = card(label(tr("On your past loans"), "title"), (self.backtest, 1), self._state, activation)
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

    def undo_stack(self) -> QUndoStack:
        return self.office.draft.history

    def learn(self) -> None:
        """From the loans already in the workspace if they have cash, or from a file."""
        office, policy = self.office, self.office.draft.policy
        book, model = products.book(office.workspace, policy.model), office.draft_model()
        if book and books.can_learn_from(book):
            answers = {"kept": tr("Those from {source}", source=book.source), "file": tr("Another file…")}
            if (
                messages.choose(self, tr("Which loans should the economics be learned from?"), answers)
                == "kept"
            ):
                learned = wait_for(self, tr("Learning…"), lambda _: books.learn(book, model, policy))
                office.draft.edit(learned.policy, tr("the learned economics"))
                office.announced.emit(" ".join(learned.notes))
                return
        learn_from_a_file(self, office)

    def import_file(self, path: Path | None = None) -> None:
        """The product keeps its name, and its model unless the file names one that is in this workspace."""
        office, draft = self.office, self.office.draft
        policy = read_policy(
            path or messages.file_to_open(self, tr("Import a policy"), tr("Policies (*.toml)"))
        )
        has_its_model = products.has_model(office.workspace, policy.model)
        policy = policy.changed(
            {"name": draft.policy.name, "model": policy.model if has_its_model else draft.policy.model}
        )
        inputs_of(products.model(office.workspace, policy.model).inputs, policy)  # refuses a protected column
        draft.edit(policy, tr("the import"))
        office.announced.emit(
            tr("The policy is in the draft.")
            if has_its_model
            else tr("The policy is in the draft, with this product's own model.")
        )

    def take_file(self, path: Path) -> bool:
        if is_policy := path.suffix.lower() == ".toml":
            self.import_file(path)
        return is_policy

    def export(self) -> None:
        policy = self.office.draft.policy
        path = messages.file_to_save(self, tr("Export the draft"), f"{policy.name}.toml")
        write_policy(policy, path)
        note_export(self.office.workspace, f"Policy file of {policy.name}")
        self.office.announced.emit(tr("The draft was written to {path}.", path=path))

    def report(self) -> None:
        """The draft with its back-test."""
        office, effect = self.office, self.backtest.effect
        product, policy, rejected = (
            office.product,
            office.draft.policy,
            effect.trial.rejected if effect else None,
        )
        path = messages.file_to_save(
            self, tr("Save the policy report"), tr("{name} policy.xlsx", name=policy.name)
        )
        wait_for(
            self,
            tr("Writing the report…"),
            lambda progress: workbooks.export_policy(
                office.workspace, product, policy, path, rejected, progress
            ),
        )
        office.announced.emit(tr("The policy and its back-test were written to {path}.", path=path))

    def copy(self) -> None:
        name = messages.ask_text(self, tr("Copy as a new product"), tr("The name of the new product:"))
        self.office.product_wanted.emit(
            products.add_product(self.office.workspace, self.office.draft.policy, name).id
        )

    def _activate(self) -> None:
        if warning := self.backtest.warning():
            messages.choose(self, warning, {"yes": tr("Activate it anyway")})
        knowingly = messages.accepts_doubt(self, self.office.draft_model().unsound)
        self.office.activate_draft(self.note.text().strip(), knowingly=knowingly)
        self.note.clear()

    def _show_state(self) -> None:
        product, draft = self.office.product, self.office.draft.policy
        wrong = [
            title
            for form in (self.settings.form, self.settings.line, self.costs.form)
            for title in form.wrong
        ]
        differs, is_valid = draft != product.policy, not wrong
        self.activate.setEnabled(differs and is_valid and self._may_activate)
        self._discard.setEnabled(differs)
        say(
            self._reference,
            tr("Some costs are still 1974 reference figures. See Costs.") * bool(reference_notice(draft)),
        )
        if not is_valid:
            self._state.setText(tr("Correct “{setting}” before activating.", setting=wrong[0]))
        elif differs:
            self._state.setText(
                tr(
                    "The Desk keeps deciding with version {version} until a manager activates.",
                    version=product.version,
                )
            )
        else:
            self._state.setText(
                tr("The draft is the same as version {version}, which is active.", version=product.version)
            )
