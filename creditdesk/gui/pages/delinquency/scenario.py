"""The chain on the Delinquency page, with the user's what-if edits."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.learning.study import Evidence
from creditdesk.engine.loans.economics import Economics
from creditdesk.workflows.delinquency.scenarios import ExampleLoan, Scenario


class ScenarioEditor(QObject):
    changed = Signal()
    move_chosen = Signal()

    def __init__(self, parent: QObject, scenario: Scenario, loan: ExampleLoan) -> None:
        super().__init__(parent)
        self.original = self.edited = scenario
        self.loan = loan
        self.evidence: Evidence | None = None
        self.move: tuple[int, int] | None = None

    @property
    def chain(self) -> Chain:
        return self.edited.chain

    def start_from(self, scenario: Scenario, evidence: Evidence | None) -> None:
        self.original = self.edited = scenario
        self.evidence = evidence
        self.choose_move(None)
        self.changed.emit()

    def choose_move(self, move: tuple[int, int] | None) -> None:
        self.move = move
        self.move_chosen.emit()

    def set_chance(self, origin: int, target: int, chance: float, based_on: Chain | None = None) -> None:
        self.edited = replace(self.edited, chain=(based_on or self.chain).with_chance(origin, target, chance))
        self.changed.emit()

    def set_economics(self, economics: Economics) -> None:
        self.edited = replace(self.edited, economics=economics)
        self.changed.emit()

    def set_loan(self, loan: ExampleLoan) -> None:
        self.loan = loan
        self.changed.emit()
