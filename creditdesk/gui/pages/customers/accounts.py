"""A product's accounts: what to do about each, and their limits."""

from concurrent.futures import Future
from pathlib import Path

import numpy as np
from PySide6.QtGui import QUndoStack

from creditdesk.engine.accounts.review import AccountAction, AccountReview
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled
from creditdesk.gui import formats, messages
from creditdesk.gui.pages.customers import importing
from creditdesk.gui.pages.customers.account import AccountView
from creditdesk.gui.pages.customers.experiment import ChallengerTab
from creditdesk.gui.pages.customers.limits import LimitsTab
from creditdesk.gui.pages.customers.work_list import WorkList
from creditdesk.gui.pages.page import CostlyPage
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.theme import GAP, MARGIN
from creditdesk.gui.widgets.basics import (
    Choice,
    Notice,
    Scrolling,
    button,
    card,
    column,
    holding,
    label,
    lead_down,
    line,
    row,
    tabs,
)
from creditdesk.language import tr
from creditdesk.workflows.customers import customers
from creditdesk.workflows.customers.account_summary import (
    HOW_ACCOUNTS_COUNT,
    track_record,
)

_NOTHING_YET = tr(
    "This product has no accounts yet. Import a file with each account's monthly status, balance and payments, "
    "and this page says which to keep, raise, freeze or review."
)


class AccountsPage(CostlyPage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.review: AccountReview | None = None
        self._elsewhere = 0

        self.source, self.message, self.notes = label("", "muted"), label("", "muted"), label()
        self.search, self.action = (
            line(tr("Search"), placeholder=tr("Search by account or name")),
            Choice(tr("Action")).fitted(),
        )
        self.list, self.account = WorkList(self._money), AccountView(self._money, self.start_application)
        self.account.setMinimumWidth(self.fontMetrics().averageCharWidth() * 34 + 170)
        self.caution = Notice("refer")
        self.exporting = button(
            tr("Export to Excel…"), self.export, tip=tr("The list as it is filtered and sorted.")
        )
        self.usage = button(tr("Put learned utilisation in the draft policy"), self.learn_usage)
        usage = label(
            tr(
                "The Desk values a new credit line by how much of the limit it expects the customer to use. "
                "You can replace the policy's figure with what these accounts use. Nothing changes at the Desk "
                "until you activate the draft."
            )
        )
        workings = column(
            label(tr("Risks, values and actions"), "heading"),
            self.notes,
            label(tr("Utilisation of new credit lines"), "heading"),
            usage,
            row(self.usage, None),
            None,
            margin=MARGIN,
            gap=MARGIN,
        )
        prose = holding(workings)
        prose.setMaximumWidth(self.fontMetrics().averageCharWidth() * 150)
        listing = column(row((self.search, 1), self.action, self.exporting), (self.list, 1), self.caution)
        self.limits, self.challenger = LimitsTab(session), ChallengerTab(session)
        self._behind: list[LimitsTab | ChallengerTab] = []
        self.tabs = tabs(
            {
                tr("Work list"): holding(row((listing, 3), (self.account, 1), margin=GAP, gap=MARGIN)),
                tr("Limit matrix"): self.limits,
                tr("Challenger"): self.challenger,
                tr("How it is worked out"): Scrolling(prose),
            }
        )
        self.other = button("", lambda: session.product_wanted.emit(self._elsewhere))
        self._again = button(tr("Review again"), self.reload)
        self._nothing = card(self.message, row(self.other, self._again, None), None)
        tools = row(
            (self.source, 1),
            self.working,
            button(tr("Import accounts…"), self.import_accounts, primary=True),
        )
        self.setLayout(column(tools, (self.tabs, 1), (self._nothing, 1)))
        self.tabs.currentChanged.connect(self._fill_tab)
        self.tabs.currentChanged.connect(self.undo_moved)
        lead_down(self.search, self.list)
        self.list.picked.connect(self._show_account)
        self.search.textChanged.connect(self._narrow)
        self.action.on_change(self._narrow)

        session.product_changed.connect(self.mark_stale)

    def undo_stack(self) -> QUndoStack | None:
        return self.limits.history if self.tabs.currentWidget() is self.limits else None

    def start_search(self) -> None:
        self.search.setFocus()

    def take_file(self, path: Path) -> bool:
        self.import_accounts(path)
        return True

    def reload(self) -> None:
        super().reload()
        workspace, product = self.session.workspace, self.session.product
        self._show_only(tr("Reviewing the accounts…"))

        self.runner.submit(
            lambda progress: customers.review_product(workspace, product, progress), self._display
        )

    def import_accounts(self, path: Path | None = None) -> None:
        customers.check_importing(self.session.workspace)
        accounts, session = importing.import_accounts(self, path), self.session
        wait_for(
            self,
            tr("Keeping the accounts…"),
            lambda _: customers.keep_accounts(session.workspace, session.product, accounts),
        )
        self.reload()

    def export(self) -> None:
        if review := self.review:
            path = messages.file_to_save(self, tr("Export the work list"), tr("Work list.xlsx"))
            rows, workspace = self.list.shown, self.session.workspace
            wait_for(
                self,
                tr("Exporting…"),
                lambda progress: customers.export(review, rows, path, workspace, progress),
            )
            self.session.announced.emit(tr("Wrote {path}.", path=path))

    def learn_usage(self) -> None:
        if review := self.review:
            draft, model = self.session.draft.policy, self.session.draft_model()
            learned = wait_for(
                self,
                tr("Learning utilisation…"),
                lambda _: customers.with_usage_of(review.accounts, draft, model),
            )
            self.session.draft.edit(learned, tr("the learned utilisation"))
            self.session.page_wanted.emit("Policy")
            self.session.announced.emit(
                tr("The learned utilisation is in the draft policy. Activate the draft to use it.")
            )

    def start_application(self) -> None:
        if self.review and (chosen := self.list.current) is not None:
            session, accounts = self.session, self.review.accounts
            session.application_wanted.emit(
                customers.start_application(session.workspace, session.product, accounts, chosen)
            )
            record = track_record(self.review, chosen)
            counted = (
                tr("It counts as one repaid loan.")
                if record.counts_as_repaid
                else tr("It counts as no repaid loan.")
            )
            session.announced.emit(f"{record.in_words} {counted}")

    def _money(self, value: float) -> str:
        return self.session.money(None if np.isnan(value) else value, 0)

    def _narrow(self) -> None:
        self.list.narrow(self.action.value, self.search.text())

    def _show_account(self, chosen: int | None) -> None:
        if self.review:
            self.account.display(self.review, chosen, self.limits.settings)

    def _show_only(self, message: str) -> None:
        self.review = None
        self.message.setText(message)
        self.source.clear()
        for widget in (self.tabs, self.other, self._again):
            widget.hide()
        self._nothing.show()

    def _display(self, ended: Future[AccountReview | None]) -> None:
        self.working.hide()
        try:
            self.review = review = ended.result()
        except (Cancelled, CreditDeskError) as refusal:
            self._show_only(str(refusal) or tr("Stopped."))
            self._again.show()
            return
        if review is None:
            self._show_only(_NOTHING_YET)
            if others := customers.products_with_accounts(self.session.workspace):
                self._elsewhere, name = next(iter(others.items()))
                self.other.setText(tr("Show the accounts of {name}", name=name.replace("&", "&&")))
                self.other.show()
            return
        self._describe(review)
        self._nothing.hide()
        self.tabs.show()
        self.list.list_accounts(review)
        self._narrow()
        self._behind = [self.limits, self.challenger]
        self._fill_tab()

    def _fill_tab(self) -> None:
        """A tab's own work waits until someone looks."""
        for tab in self._behind:
            if self.review and tab is self.tabs.currentWidget():
                self._behind.remove(tab)
                if isinstance(tab, ChallengerTab):
                    tab.display(self.review.accounts, self.review)
                else:
                    tab.display(self.review.accounts)

    def _describe(self, review: AccountReview) -> None:
        accounts, risks = review.accounts, review.risks
        self.source.setText(
            tr(
                "{count} accounts ({source}), with {months} months of history. The risk is that of {event}.",
                count=formats.number(len(accounts)),
                source=accounts.source,
                months=len(accounts.months),
                event=risks.in_words,
            )
        )
        counts = [
            (f"{action.label} ({formats.number(review.count(action))})", action) for action in AccountAction
        ]
        self.action.offer([(tr("Every action"), None), *counts])
        ranking = tr(
            "A bad account gets a higher risk than a good one {auc} of the time (AUC).",
            auc=formats.percent(risks.auc),
        )
        self.notes.setText(
            "\n\n".join([*review.notes, *([ranking] if risks.auc else []), HOW_ACCOUNTS_COUNT])
        )
        cautions = customers.skipped(accounts)
        if review.policy != self.session.product.policy:
            cautions.append(
                tr("No credit line in the policy fits, so values are assumed: see “How it is worked out”.")
            )
        self.caution.say(" ".join(cautions))
