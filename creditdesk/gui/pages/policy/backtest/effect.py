"""The draft beside the active policy and the plain alternatives."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.backtest.ledger import Outcome
from creditdesk.engine.decision.backtest.trial import Swap
from creditdesk.gui import formats
from creditdesk.gui.plots.plot import Plot
from creditdesk.gui.theme import BAD_SERIES, GOOD_SERIES
from creditdesk.gui.widgets.basics import Scrolling, button, column, holding, label, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.workflows.trials import Effect

Line = tuple[str, Outcome]
DRAFT = "This draft"
_BASELINES = {
    "approve_all": "Approving everyone",
    "best_cutoff": "Best score cutoff ({:.0f})",
    "analytic_cutoff": "Cutoff by formula ({:.0f})",
    "perfect_information": "Knowing every outcome",
}


class EffectTab(QWidget):
    def __init__(self, toggle_rejected: Callable[[], None]) -> None:
        super().__init__()
        self.table = TableView[Line](
            "Effect on past loans",
            [
                Col("Deciding by", lambda line: line[0], stretch=True, bold=_is_draft),
                Col("Approved", lambda line: formats.percent(line[1].accept_rate), True, bold=_is_draft),
                Col(
                    "Went bad",
                    lambda line: formats.percent(line[1].bad_rate_among_accepts),
                    True,
                    tip="Among those approved.",
                    bold=_is_draft,
                ),
                Col(
                    "Profit per applicant",
                    lambda line: formats.number(line[1].profit_per_applicant, 2),
                    True,
                    tip="Today's value of what the approved loans earned, over all applicants.",
                    bold=_is_draft,
                ),
                Col(
                    "Give or take",
                    lambda line: formats.number(line[1].margin_of_error, 2),
                    True,
                    tip="The 95% interval.",
                ),
            ],
        )
        self.table.fit_height(6)
        self.verdict, self.assumptions = label(), label("", "muted")
        self.curve = Plot("Profit against score cutoff", "Approve from this score up", "Profit per applicant")
        self.rejected = button("", toggle_rejected, tip="Correct for the applicants whom you turned away.")
        notes = Scrolling(
            holding(column(label("These figures assume", "heading"), self.assumptions, None, gap=2))
        )
        self.setLayout(
            column(
                self.table,
                self.verdict,
                (row((self.curve, 5), (column((notes, 1), self.rejected), 4), gap=16), 1),
                margin=4,
            )
        )

    def display(self, effect: Effect) -> None:
        trial, comparison = effect.trial, effect.comparison
        lines = [(DRAFT, trial.outcome), *([("The active policy", comparison.active)] if comparison else [])]
        lines += [
            (_BASELINES[key].format(trial.cutoffs.get(key)), outcome)
            for key, outcome in trial.baselines.items()
        ]
        self.table.display(lines)
        self.verdict.setText(_verdict(effect))
        self.assumptions.setText("\n".join(f"• {sentence}" for sentence in trial.assumptions()))
        self.rejected.setText(
            "Leave out rejected applications" if trial.rejected else "Add rejected applications…"
        )
        cutoffs, profits = trial.ledger.profit_by_cutoff
        self.curve.clear()
        self.curve.line("A plain cutoff", cutoffs, profits, GOOD_SERIES)
        self.curve.line(
            DRAFT, cutoffs, 0 * profits + trial.outcome.profit_per_applicant, BAD_SERIES, dashed=True
        )


def _is_draft(line: Line) -> bool:
    return line[0] == DRAFT


def _verdict(effect: Effect) -> str:
    trial, comparison = effect.trial, effect.comparison
    referred = f" It refers {formats.percent(trial.refer_rate)}." if trial.refer_rate else ""
    if comparison is None:
        return f"The active policy cannot be tried on these same loans.{referred}"
    if not comparison.newly_approved.share and not comparison.no_longer_approved.share:
        return f"The draft approves the same applicants as the active policy.{referred}"
    gain, margin = (
        formats.money(abs(each), trial.policy.currency) for each in (comparison.gain, comparison.gain_margin)
    )
    is_noise = abs(comparison.gain) <= comparison.gain_margin
    return (
        f"The draft earns {gain} {'more' if comparison.gain > 0 else 'less'} per applicant than the active policy, "
        f"give or take {margin}{', which could be chance' * is_noise}. "
        f"{_swap('It newly approves', comparison.newly_approved)}"
        f"{_swap('It no longer approves', comparison.no_longer_approved)}{referred.strip()}"
    )


def _swap(verb: str, swap: Swap) -> str:
    share, bad_rate = formats.percent(swap.share), formats.percent(swap.bad_rate)
    return f"{verb} {share} of applicants, of whom {bad_rate} went bad. " if swap.share else ""
