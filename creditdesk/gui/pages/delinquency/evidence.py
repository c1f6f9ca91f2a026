"""The evidence for a learned chain: its tests, how its states were found, and how well it predicts."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtWidgets import QWidget

from creditdesk.engine.delinquency.learning.study import ChainTest, ChiSquare, ExpansionStep, Study
from creditdesk.gui import formats, theme
from creditdesk.gui.widgets.basics import Notice, Scrolling, column, holding, label, row, tabs
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.delinquency.findings import WORDING, against_reference, verdict

T = TypeVar("T")
_SMALLEST_CHANCE = 0.001


class EvidenceView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._study: Study | None = None
        self.summary, self.explanation = label(), label("", "muted")
        self.stopped, self.held_out_lead, self.notes = label("", "muted"), label("", "muted"), label()
        self.tests = TableView[ChainTest](
            tr("Tests"),
            [
                Col(tr("Question"), against_reference, stretch=True),
                Col(tr("Roll rates"), lambda test: test.chain),
                _answer(lambda test: (test, test.overall)),
                *_figures(lambda test: test.overall),
            ],
        )
        self.rows = TableView[tuple[ChainTest, str]](
            tr("The test by state"),
            [
                Col(tr("From state"), lambda each: each[1], stretch=True),
                Col(
                    tr("Moves"),
                    lambda each: formats.number(_row(each).moves),
                    numeric=True,
                    tip=tr("How many moves from this state the test could use."),
                ),
                _answer(lambda each: (each[0], _row(each))),
                *_figures(_row),
            ],
        )
        self.steps = TableView[ExpansionStep](
            tr("States added"),
            [
                Col(tr("State added"), lambda step: step.added, stretch=True),
                Col(
                    tr("States"),
                    lambda step: str(step.states),
                    numeric=True,
                    tip=tr("The states after this step."),
                ),
                *_figures(lambda step: step.first_order),
            ],
        )
        self.held_out = TableView[tuple[str, float]](
            tr("Held-out accounts"),
            [
                Col(tr("Roll rates"), lambda each: each[0], stretch=True),
                Col(
                    tr("Log-likelihood\nper move"),
                    lambda each: formats.number(each[1], 4),
                    numeric=True,
                    tip=tr("The average logarithm of the chance given to what happened: nearer 0 is better."),
                ),
            ],
        )
        growth = column(label(tr("How the states were found"), "heading"), self.stopped, (self.steps, 1))
        fit = column(
            label(tr("How well each set of roll rates predicts"), "heading"),
            self.held_out_lead,
            (self.held_out, 1),
        )
        self.parts = tabs(
            {
                tr("Questions"): holding(
                    column(self.tests, self.explanation, (self.rows, 1), margin=theme.GAP)
                ),
                tr("States and fit"): holding(row((growth, 3), (fit, 2), margin=theme.GAP, gap=theme.MARGIN)),
                tr("Notes"): Scrolling(holding(column(self.notes, None, margin=theme.GAP))),
            }
        )
        self.warnings = Notice("refer")
        self.setLayout(column(self.summary, self.warnings, (self.parts, 1), margin=theme.GAP))
        self.tests.picked.connect(self._show_test)

    def display(self, study: Study) -> None:
        self._study = study
        self.summary.setText(
            tr(
                "{name}: {moves} monthly moves of {accounts} accounts. Best for decisions: "
                "“{recommended}”, with {count} states.",
                name=study.name,
                moves=formats.number(study.moves),
                accounts=formats.number(study.accounts),
                recommended=study.recommended,
                count=len(study.chain.states),
            )
        )
        self.tests.display(study.tests)
        self.tests.fit_height(len(study.tests))
        if study.tests:
            self.tests.highlight(lambda test: test is study.tests[0])
            self._show_test(study.tests[0])
        self.steps.display(study.steps)
        self.stopped.setText(
            tr(
                "Each step adds the state in which past arrears matter most, then tests again. {stopped}",
                stopped=study.stopped,
            )
        )
        unseen = study.held_out
        self.held_out.display(list(unseen.log_likelihood.items()) if unseen else [])
        self.held_out_lead.setText(
            tr(
                "On {moves} moves of {accounts} held-out accounts, by roll rates learned without them. "
                "Nearer 0 is better.",
                moves=formats.number(unseen.moves),
                accounts=formats.number(unseen.accounts),
            )
            if unseen
            else tr("There are too few accounts to hold some out.")
        )
        self.notes.setText("\n\n".join(f"• {formats.dates(note)}" for note in study.notes))
        self.parts.setTabText(2, tr("Notes ({count})", count=len(study.notes)))
        self.warnings.say("\n".join(study.warnings))

    def _show_test(self, test: ChainTest) -> None:
        text = WORDING[test.question].explanation
        if test.question == "given_matrix":
            text += " " + tr("The reference is the 1974 roll rates, grouped by months late.")
        if test.question == "mover_stayer" and self._study:
            text += " " + tr(
                "Their estimated share is {share}.",
                share=formats.percent(self._study.stayer_share),
            )
        self.explanation.setText(text)
        self.rows.display([(test, state) for state in test.rows])


def _row(each: tuple[ChainTest, str]) -> ChiSquare:
    return each[0].rows[each[1]]


def _answer(parts: Callable[[T], tuple[ChainTest, ChiSquare]]) -> Col[T]:
    def ink(each: T) -> str:
        result, colours = parts(each)[1], theme.colours()
        if result.rejects:
            return colours.refer
        return colours.approve if result.is_testable else colours.muted

    tip = tr("The answer is no when luck alone would give such a difference less than 5% of the time.")
    return Col(tr("Answer"), lambda each: verdict(*parts(each)), stretch=True, ink=ink, tip=tip)


def _figures(result: Callable[[T], ChiSquare]) -> list[Col[T]]:
    def figure(title: str, text: Callable[[ChiSquare], str], tip: str) -> Col[T]:
        return Col(
            title,
            lambda each: text(result(each)) if result(each).is_testable else formats.NO_FIGURE,
            numeric=True,
            tip=tip,
        )

    return [
        figure(
            tr("Chi-square"),
            lambda found: formats.number(found.statistic, 1),
            tr("How far the counts are from what a yes would lead you to expect."),
        ),
        figure(
            tr("Degrees of freedom"),
            lambda found: formats.number(found.degrees_of_freedom),
            tr("About how large chi-square would be by luck alone."),
        ),
        figure(
            tr("p-value"),
            _chance,
            tr("How often luck alone would give a difference this large."),
        ),
    ]


def _chance(result: ChiSquare) -> str:
    return ("<" if result.p_value < _SMALLEST_CHANCE else "") + formats.percent(
        max(result.p_value, _SMALLEST_CHANCE)
    )
