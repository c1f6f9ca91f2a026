"""The Policy page."""

from pathlib import Path
from typing import Any

from PySide6.QtGui import QUndoStack

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.users import Action
from creditdesk.files.documents import write_policy
from creditdesk.gui import messages
from creditdesk.gui.pages.page import Page
from creditdesk.gui.pages.policy.affordability import AffordabilityTab
from creditdesk.gui.pages.policy.backtest.panel import BacktestPanel
from creditdesk.gui.pages.policy.fields import FieldsTab
from creditdesk.gui.pages.policy.history import HistoryTab
from creditdesk.gui.pages.policy.lacking import LackingNotice
from creditdesk.gui.pages.policy.learn import learn_from_a_file
from creditdesk.gui.pages.policy.new_product import NewProductDialog
from creditdesk.gui.pages.policy.product import ProductTab
from creditdesk.gui.pages.policy.rules import RulesTab
from creditdesk.gui.pages.policy.settings import CostsTab
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import (
    button,
    card,
    column,
    holding,
    label,
    line,
    menu_button,
    row,
    say,
    tabs,
)
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.language import tr
from creditdesk.workflows import products
from creditdesk.workflows.access import note_export
from creditdesk.workflows.models import workbooks
from creditdesk.workflows.policy import drafts, loan_books
from creditdesk.workflows.policy.borrowed import borrowed_figures
from creditdesk.workflows.policy.safeguards import ignores_the_score


class PolicyPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        draft = session.draft
        self.settings, self.costs = ProductTab(session), CostsTab(session, self.learn)
        self.rules, self.fields, self.history = RulesTab(session), FieldsTab(session), HistoryTab(session)
        self.affordability, self.lacking = AffordabilityTab(session), LackingNotice(session)
        self.backtest = BacktestPanel(session)
        self.lacking.added.connect(lambda: self.backtest.tabs.setCurrentWidget(self.backtest.changes))
        self._state, self._reference = label("", "muted"), label("", "caution")
        self.note = line(tr("Note"), placeholder=tr("Why this change? (kept in the history)"))
        self.activate = button(
            tr("Activate"), self._activate, primary=True, tip=tr("Decide with this draft from now on.")
        )
        self._discard = button(
            tr("Discard changes"), lambda: draft.edit(session.product.policy, tr("discarding the changes"))
        )
        self.editor = tabs(
            {
                tr("Settings"): holding(column((self.settings, 1), self.settings.example, gap=4)),
                tr("Costs"): self.costs,
                tr("Affordability"): self.affordability,
                tr("Rules"): self.rules,
                tr("Fields"): self.fields,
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
                tr("Add a product…"): self.add_product,
            },
        )
        left = card(
            row((label(tr("Draft policy"), "title"), 1), more),
            self._reference,
            self.lacking,
            (self.editor, 1),
        )
        activation = row((self.note, 1), self._discard, self.activate)
        right = card(label(tr("On your past loans"), "title"), (self.backtest, 1), self._state, activation)
        for tab in (
            self.settings.widget(),
            self.costs.widget(),
            self.affordability.widget(),
            self.rules,
            self.fields,
        ):
            if tab and not session.may(Action.BUILD):
                tab.setEnabled(False)
        self._may_activate = session.may(Action.ACTIVATE)
        self.setLayout(row((left, 2), (right, 3)))
        self._forms: tuple[SettingsForm[Any], ...] = (
            self.settings.form,
            self.settings.line,
            self.settings.security.form,
            self.settings.bureau.form,
            self.costs.form,
            self.affordability.limits,
        )
        for signal in (*(form.checked for form in self._forms), draft.changed, session.product_changed):
            signal.connect(self._show_state)
        self._show_state()

    def undo_stack(self) -> QUndoStack:
        return self.session.draft.history

    def learn(self) -> None:
        """From the loans already in the workspace if they have cash, or from a file."""
        session, policy = self.session, self.session.draft.policy
        book, model = products.book(session.workspace, policy.model), session.draft_model()
        loan_books.require_risk(model)
        if book and loan_books.can_learn_from(book):
            answers = {"kept": tr("Those from {source}", source=book.source), "file": tr("Another file…")}
            if messages.choose(self, tr("Which loans should the costs be learned from?"), answers) == "kept":
                learned = wait_for(self, tr("Learning…"), lambda _: loan_books.learn(book, model, policy))
                session.draft.edit(learned.policy, tr("the learned costs"))
                session.announced.emit(" ".join(learned.notes))
                return
        learn_from_a_file(self, session)

    def import_file(self, path: Path | None = None) -> None:
        session, draft = self.session, self.session.draft
        path = path or messages.file_to_open(self, tr("Import a policy"), tr("Policies (*.toml)"))
        imported = drafts.import_policy(session.workspace, draft.policy, path)
        draft.edit(imported.policy, tr("the import"))
        session.announced.emit(
            tr("The policy is in the draft.")
            if imported.has_its_model
            else tr("The policy is in the draft, with this product's own model.")
        )

    def take_file(self, path: Path) -> bool:
        if is_policy := path.suffix.lower() == ".toml":
            self.import_file(path)
        return is_policy

    def export(self) -> None:
        policy = self.session.draft.policy
        path = messages.file_to_save(self, tr("Export the draft"), f"{policy.name}.toml")
        write_policy(policy, path)
        note_export(self.session.workspace, f"Policy file of {policy.name}")
        self.session.announced.emit(tr("The draft was written to {path}.", path=path))

    def report(self) -> None:
        """The draft with its back-test."""
        session, effect = self.session, self.backtest.effect
        product, policy, rejected = (
            session.product,
            session.draft.policy,
            effect.backtest.rejected if effect else None,
        )
        path = messages.file_to_save(
            self, tr("Save the policy report"), tr("{name} policy.xlsx", name=policy.name)
        )
        wait_for(
            self,
            tr("Writing the report…"),
            lambda progress: workbooks.export_policy(
                session.workspace, product, policy, path, rejected, progress
            ),
        )
        session.announced.emit(tr("The policy and its back-test were written to {path}.", path=path))

    def add_product(self) -> None:
        session, added = self.session, []

        def add(policy: Policy, name: str) -> None:
            started = policy.changed(
                {"name": session.draft.policy.name}
            )  # which the history says it came from
            added.append(products.add_product(session.workspace, started, name))

        NewProductDialog(self, session.draft_fields(), add, lambda: session.set_up_wanted.emit(False)).run()
        session.product_wanted.emit(added[0].id)

    def _activate(self) -> None:
        if warning := self.backtest.warning():
            messages.choose(self, warning, {"yes": tr("Activate it anyway")})
        knowingly = messages.accepts_doubt(self, self.session.draft_model().unsound)
        self.session.activate_draft(self.note.text().strip(), knowingly=knowingly)
        self.note.clear()

    def _show_state(self) -> None:
        product, draft = self.session.product, self.session.draft.policy
        wrong = [title for form in self._forms for title in form.wrong]
        differs, is_valid = draft != product.policy, not wrong
        self.activate.setEnabled(differs and is_valid and self._may_activate)
        self._discard.setEnabled(differs)
        caution = tr("Some figures are not yet your own. See Costs.") if borrowed_figures(draft) else ""
        if ignores_the_score(draft, self.session.draft_fields().model):
            caution = tr("No cutoff reads the score, so it decides nothing.")
        say(self._reference, caution)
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
