"""The Offers tab: other terms that would pass, and which unknown details are worth finding out."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.information import Question, questions_for
from creditdesk.engine.decision.offers import HIGHEST_RATE_WITHOUT_A_LIMIT, Offer, offers_for
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.progress import Progress
from creditdesk.gui import formats
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import Scrolling, button, column, holding, label, row
from creditdesk.gui.widgets.figures import OFFER_KINDS
from creditdesk.language import tr, trn
from creditdesk.workflows.applications.advice import Advice


class OffersTab(Scrolling):
    taken = Signal(object)

    def __init__(self) -> None:
        super().__init__(QWidget())
        self._runner = Runner(self)
        self.offers: list[Offer] = []
        self.questions: list[Question] = []

    def withdraw(self) -> None:
        """Offers made for other inputs must not be taken."""
        self._runner.cancel()
        if content := self.widget():
            content.setEnabled(False)

    def display(self, advice: Advice) -> None:
        application, model, policy = advice.application, advice.decisions.model, advice.decisions.policy

        def search(progress: Progress) -> tuple[list[Offer], list[Question]]:
            offers = offers_for(application, model, policy)
            progress(0.5)
            return offers, questions_for(application, model, policy)

        self._runner.start(search, lambda found: self._show(advice, *found))

    def _show(self, advice: Advice, offers: list[Offer], questions: list[Question]) -> None:
        self.offers, self.questions, policy = offers, questions, advice.decisions.policy
        passes = advice.verdict is Verdict.APPROVE
        if offers:
            heading = tr("It would still pass on these terms") if passes else tr("These terms would pass")
        else:
            heading = (
                tr("No larger amount or lower rate would pass")
                if passes
                else tr("No other amount, term or rate would pass")
            )
        parts: list[QWidget] = [label(heading, "heading"), *(self._card(offer, policy) for offer in offers)]
        if policy.limits.max_rate is None and not passes:
            parts.append(
                label(
                    tr(
                        "The policy sets no highest rate, so offers stop at {rate:.0%}.",
                        rate=HIGHEST_RATE_WITHOUT_A_LIMIT,
                    ),
                    "muted",
                )
            )
        if questions:
            parts += [label(tr("Worth finding out?"), "heading"), label(_advice_on(questions, policy))]
        self.hold(holding(column(*parts, None, margin=4, gap=6)))

    def _card(self, offer: Offer, policy: Policy) -> QFrame:
        money = partial(formats.money, currency=policy.currency)
        amount = money(offer.amount, places=0 if offer.amount.is_integer() else 2)
        terms = tr(
            "{kind}: {amount} over {term} months at {rate}",
            kind=OFFER_KINDS[offer.kind],
            amount=amount,
            term=offer.term,
            rate=formats.percent(offer.rate, 2),
        )
        risk = formats.percent(offer.default_probability)
        figures = tr(
            "{payment} a month, risk {risk}, worth {expected_value}",
            payment=money(offer.payment),
            risk=risk,
            expected_value=money(offer.expected_value),
        )
        use = button(tr("Use"), lambda: self.taken.emit(offer), tip=tr("Put these terms into the form."))
        use.setAccessibleName(tr("Use: {terms}", terms=terms))
        frame = QFrame()
        frame.setProperty("tone", "none")
        frame.setLayout(row((column(label(terms), label(figures, "muted"), gap=0), 1), use, margin=7))
        return frame


def _advice_on(questions: list[Question], policy: Policy) -> str:
    said = []
    for question in (question for question in questions if question.could_change):
        name = policy.label(question.name)
        if question.chance_of_change:
            chance = formats.percent(question.chance_of_change, 0)
            text = tr("{detail} could change the decision ({chance} likely).", detail=name, chance=chance)
        elif question.chance_of_change == 0:
            text = tr("{detail} could change the decision, but that is unlikely.", detail=name)
        else:
            text = tr("{detail} could change the decision.", detail=name)
        if question.worth:
            text += " " + tr(
                "Knowing is worth {worth}.", worth=formats.money(question.worth, policy.currency)
            )
        said.append(text)
    if idle := [policy.label(question.name) for question in questions if not question.could_change]:
        said.append(
            trn(
                "No answer would change it for: {details}.",
                "No single answer would change it for: {details}.",
                len(idle),
                details=", ".join(idle),
            )
        )
    return "\n".join(said)
