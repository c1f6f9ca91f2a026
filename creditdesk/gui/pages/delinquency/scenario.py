"""The chain on the Delinquency page, with the user's what-if edits."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.learning.study import Evidence
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.terms import AMOUNT
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr


class ExampleLoan(Record):
    amount: float = setting(
        2000,
        tr("Amount"),
        "money",
        tr("Of the loan that is valued here."),
        ge=AMOUNT.lowest,
        le=AMOUNT.highest,
    )
    term: int = setting(24, tr("Term"), "months", tr("Of the loan that is valued here."), ge=1, le=120)
    rate: Share = setting(0.135, tr("Rate"), "percent", tr("Of the loan that is valued here."), ge=0, le=2)


@dataclass(frozen=True)
class Scenario:
    chain: Chain
    economics: Economics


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
