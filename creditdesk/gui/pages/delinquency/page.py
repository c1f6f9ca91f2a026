"""The Delinquency page."""

from pathlib import Path

from PySide6.QtGui import QUndoStack

from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.learning.study import Study
from creditdesk.files.chains import read_study, write_study
from creditdesk.gui import messages
from creditdesk.gui.pages.delinquency.curves import CurvesTab
from creditdesk.gui.pages.delinquency.evidence import EvidenceView
from creditdesk.gui.pages.delinquency.forecast import ForecastTab
from creditdesk.gui.pages.delinquency.learn.wizard import learn_chain
from creditdesk.gui.pages.delinquency.matrix import MatrixTab
from creditdesk.gui.pages.delinquency.picture import PictureTab
from creditdesk.gui.pages.delinquency.scenario import ScenarioEditor
from creditdesk.gui.pages.delinquency.what_if import WhatIfPanel
from creditdesk.gui.pages.page import Page
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import Choice, Notice, button, card, menu_button, row, tabs
from creditdesk.language import tr
from creditdesk.workflows.access import note_export
from creditdesk.workflows.delinquency import studies
from creditdesk.workflows.delinquency.scenarios import ExampleLoan, Scenario


class DelinquencyPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        policy = session.draft.policy
        self.study = studies.latest(session.workspace, session.product)
        loan = ExampleLoan.usual_under(policy)
        self.editor = editor = ScenarioEditor(self, Scenario(policy.chain_in_use, policy.economics), loan)
        self.shown, self.notice = Choice(tr("Roll rates shown")).fitted(), Notice("refer")
        self.picture, self.matrix, self.evidence = PictureTab(editor), MatrixTab(editor), EvidenceView()
        self.curves, self.forecast = CurvesTab(editor), ForecastTab(editor, session)
        self.tabs = tabs(
            {
                tr("Diagram"): self.picture,
                tr("Matrix"): self.matrix,
                tr("Curves"): self.curves,
                tr("Forecast"): self.forecast,
                tr("Tests of the learned roll rates"): self.evidence,
            }
        )
        self.what_if = WhatIfPanel(editor, session)
        self._side = card(self.what_if)
        self._side.setFixedWidth(self.fontMetrics().averageCharWidth() * 36 + 100)
        files = menu_button(
            tr("File"),
            {tr("Import roll rates…"): self._import, tr("Export roll rates…"): self._export},
        )
        heading = row(self.shown, None, button(tr("Learn from payment histories…"), self.learn), files)
        self.setLayout(row((card(heading, self.notice, (self.tabs, 1)), 1), self._side))

        self.shown.on_change(self._show_chosen)
        self.tabs.currentChanged.connect(self._refresh)
        editor.changed.connect(self._refresh)
        session.draft.changed.connect(lambda: self._list_chains(studies.DRAFT_CHAIN))
        session.product_changed.connect(self._refresh)
        self._show_study(studies.DRAFT_CHAIN)

    def undo_stack(self) -> QUndoStack:
        return self.session.draft.history

    def learn(self, path: Path | None = None) -> None:
        self._keep(learn_chain(self, path))

    def take_file(self, path: Path) -> bool:
        self.learn(path)
        return True

    def _import(self) -> None:
        self._keep(
            read_study(messages.file_to_open(self, tr("Import roll rates"), tr("Roll rates (*.json)")))
        )

    def _export(self) -> None:
        if self.study is None:
            messages.tell(self, tr("No roll rates have been learned yet."))
        else:
            write_study(
                self.study, messages.file_to_save(self, tr("Export roll rates"), tr("Roll rates.json"))
            )
            note_export(self.session.workspace, "Roll rates file")

    def _keep(self, study: Study) -> None:
        studies.keep(self.session.workspace, self.session.product, study)
        self.study = study
        self._show_study(studies.RECOMMENDED_CHAIN)

    def _show_study(self, shown: str) -> None:
        self.tabs.setTabVisible(self.tabs.indexOf(self.evidence), self.study is not None)
        if self.study:
            self.evidence.display(self.study)
        self._list_chains(shown)

    def _chains(self) -> dict[str, Chain]:
        return studies.chains_on_offer(self.session.draft.policy, self.study)

    def _list_chains(self, shown: str) -> None:
        self.shown.offer((name, name) for name in self._chains())
        self.shown.select(shown)
        self._show_chosen()

    def _show_chosen(self) -> None:
        chain = self._chains()[self.shown.value]
        self.editor.start_from(
            Scenario(chain, self.session.draft.policy.economics), studies.evidence_for(chain, self.study)
        )

    def _refresh(self) -> None:
        tab = self.tabs.currentWidget()
        for of_the_chosen_chain in (self._side, self.shown):
            of_the_chosen_chain.setHidden(tab is self.evidence)
        said: list[str] = []
        if self.study and self.editor.evidence and tab is not self.evidence:
            said += self.study.warnings
        if not self.session.product.model.knows_risk:
            said.append(tr("The Desk uses roll rates once the model gives a probability of default."))
            if self.session.draft.policy.chain is None and self.shown.value == studies.DRAFT_CHAIN:
                said.append(tr("These are reference rates from 1974: learn your own from payment histories."))
        elif self.session.product.policy.chain is None:
            said.append(
                tr("The Desk uses reference roll rates from 1974, not ones learned from your own histories.")
            )
        self.notice.say("\n".join(said))
        if isinstance(tab, PictureTab | MatrixTab | CurvesTab | ForecastTab):
            tab.refresh()
