"""Set-up for a lender with no file of past loans."""

from collections.abc import Collection

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.progress import Cancelled
from creditdesk.engine.scoring.contract import Model
from creditdesk.gui import messages
from creditdesk.gui.widgets.steps import StepsDialog
from creditdesk.gui.wizard.answers import Answers
from creditdesk.gui.wizard.fresh_policy import FreshPolicyStep
from creditdesk.gui.wizard.own_table import BureauStep, ScorecardStep
from creditdesk.gui.wizard.ways import Way
from creditdesk.language import tr
from creditdesk.workflows.policy.fresh_start import rules_only

_TABLES = {Way.SCORECARD: ScorecardStep, Way.BUREAU: BureauStep}


class FreshStartWizard(StepsDialog):
    def __init__(
        self,
        parent: QWidget,
        way: Way,
        policy: Policy,
        former: Model | None,
        *,
        needs_workspace: bool,
        taken: Collection[str],
    ) -> None:
        """`policy` and `former` are the draft in view and its model, and `taken` the names of all products."""
        self.answers = Answers(policy, former)
        self.table = _TABLES[way](self.answers) if way in _TABLES else None
        self.start = FreshPolicyStep(self.answers, needs_workspace=needs_workspace, taken=taken)
        super().__init__(parent, tr("Set up"), [self.table, self.start] if self.table else [self.start])
        self.resize(1100, 690)

    def run(self) -> None:
        if self.table is None:
            self.answers.model = rules_only()
            try:
                self.start.enter()
            except BaseException:
                self.discard()
                raise
        super().run()

    def reject(self) -> None:
        """Escape is easily pressed once too often in a table."""
        if self.table and self.table.is_edited:
            try:
                messages.choose(self, tr("The table that you typed will be lost."), {"yes": tr("Discard it")})
            except Cancelled:
                return
        super().reject()
