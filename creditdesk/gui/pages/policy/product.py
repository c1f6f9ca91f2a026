"""The Settings tab: what a manager changes most, and the rest of the product folded away."""

from PySide6.QtWidgets import QCheckBox, QWidget

from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.settings import settings_in, settings_of
from creditdesk.engine.users import Action
from creditdesk.gui import formats
from creditdesk.gui.pages.policy.bureau import BureauEditor
from creditdesk.gui.pages.policy.conditions import ConditionsEditor
from creditdesk.gui.pages.policy.example import ExampleView
from creditdesk.gui.pages.policy.fees import FeesEditor
from creditdesk.gui.pages.policy.prices import PricesEditor
from creditdesk.gui.pages.policy.security import SecurityEditor
from creditdesk.gui.pages.policy.settings import SettingsTab
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import Notice, button, tab_in_order
from creditdesk.gui.widgets.settings_form import SettingsForm, in_words
from creditdesk.language import tr, trn
from creditdesk.workflows.policy import contracts
from creditdesk.workflows.policy.example_loan import example_loan

_LIMITS, _REPAYING, _FEES, _PRICES = tr("Limits"), tr("Repayment"), tr("Fees"), tr("Rates by score")
_APR, _SECURITY, _VALUE, _PRODUCT = tr("APR"), tr("Collateral"), tr("Expected value"), tr("Product")
_BUREAU = tr("Credit bureau")
_CUTOFFS, _OFFER, _JOINT = tr("Cutoffs"), tr("Offer and conditions"), tr("Joint applications")
_OF_LOANS = [f"limits.{name}" for name in ("min_amount", "max_amount", "min_term", "max_term", "terms")]
_FIRST = {
    "": ["loan.rate", "loan.term", "economics.cost_of_capital", "relationship.horizon"],
    _CUTOFFS: [
        "decision.approve_above",
        "decision.decline_below",
        "decision.min_score",
        "decision.refer_below_score",
        "decision.max_default_probability",
        "decision.refer_above_probability",
    ],
}
_FOLDED = {
    _LIMITS: [*_OF_LOANS, "limits.max_rate"],
    _PRICES: [],
    _REPAYING: [
        f"loan.{name}"
        for name in ("frequency", "term_unit", "interest", "interest_only", "balloon", "round_to")
    ],
    _FEES: [],
    _APR: ["loan.apr", "limits.max_apr"],
    _SECURITY: [],
    _BUREAU: [],
    _OFFER: ["offer.valid_days"],
    _JOINT: ["decision.joint_score"],
    _VALUE: ["decision.valuation", "decision.risk_from"],
    _PRODUCT: ["name", "currency", "loan.amount"],
}
_FOR_LOANS_ONLY = ("decision.risk_from", "relationship.horizon", "loan.amount", *_OF_LOANS)


class ProductTab(SettingsTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session, _FIRST, _FOLDED)
        self._session, self._runner, folds = session, Runner(self), self.form.folds
        self._last = self._draft.policy
        self.example = ExampleView()
        """The page keeps it in view, below this tab."""
        self.fees, self.prices = FeesEditor(self._draft), PricesEditor(session)
        self.security, self._converted = SecurityEditor(session), Notice("info")
        self.bureau = BureauEditor(session)
        self.conditions = ConditionsEditor(self._draft)
        self.conditions.text.installEventFilter(self)
        self.is_line = QCheckBox(tr("This product is a credit line, such as a card or an overdraft"))
        self.line = SettingsForm(
            self._draft.policy.line or CreditLine(),
            {"": list(settings_of(CreditLine))},
            self._draft.policy.currency,
        )
        self._learned = Notice(
            "info",
            "",
            button(tr("Remove it"), lambda: self._set_line(self.line.record.changed({"usage_by_score": ()}))),
        )
        editors: dict[str, list[QWidget]] = {
            _FEES: [self.fees],
            _PRICES: [self.prices],
            _SECURITY: [self.security],
            _BUREAU: [self.bureau],
            _OFFER: [self.conditions],
            _PRODUCT: [self.is_line, self._learned, self.line],
        }
        for title, parts in editors.items():
            for part in parts:
                folds[title].body.addWidget(part)
        folds[_REPAYING].body.insertWidget(2, self._converted)
        tab_in_order(self.form)
        for fold in folds.values():  # someone who may only read cannot click one open
            fold.switch.setChecked(not session.may(Action.BUILD))
        self.is_line.clicked.connect(self._switch_line)
        self.line.changed.connect(self._set_line)
        for form in (self.line, self.security.form, self.bureau.form):
            self.leave_undo_to_the_draft(form)
        self.show_draft()

    def show_draft(self) -> None:
        super().show_draft()
        policy, fields = self._draft.policy, self._session.draft_fields()
        line = policy.line
        self.is_line.setChecked(line is not None)
        self.line.setHidden(line is None)
        if line and line != self.line.record:
            self.line.display(line, policy.currency)
        is_learned = bool(line and line.usage_by_score)
        self._learned.say(tr("Utilisation is learned from your accounts, by score.") if is_learned else "")
        self.line.fields["usage"].setHidden(is_learned)
        idle = fields.idle_settings
        for key, field in self.form.fields.items():
            field.setHidden(key in idle or (line is not None and key in _FOR_LOANS_ONLY))
        self.form.headings[_CUTOFFS].setHidden(idle >= set(_FIRST[_CUTOFFS]))
        for part, key in (
            (self.is_line, "line"),
            (self.form.folds[_PRICES], "pricing"),
            (self.form.folds[_JOINT], "decision.min_score"),
            (self.form.folds[_VALUE], "decision.valuation"),
        ):
            part.setHidden(key in idle)
        for title in (_REPAYING, _FEES, _SECURITY):
            self.form.folds[title].setHidden(line is not None)
        for title, text in _summaries(policy).items():
            self.form.folds[title].summary.setText(text)
        self._converted.say(
            contracts.conversion_note(self._last, policy) if policy is self.form.edited else ""
        )
        self._last = policy
        self._runner.start(lambda _: example_loan(policy, fields.model, fields.book), self.example.display)

    def _switch_line(self) -> None:
        before = self._draft.policy
        if before.line:
            self._set_line(None)
            return
        self._draft.edit(
            contracts.as_line(self._session.draft_fields(), self.line.record), tr("the credit line")
        )
        if before.security or not before.contract.is_plain:
            self._session.announced.emit(
                tr("A credit line has no fees, collateral or repayment schedule. Undo brings them back.")
            )

    def _set_line(self, line: CreditLine | None, title: str = tr("the credit line")) -> None:
        self._draft.edit(self._draft.policy.changed({"line": line}), title, is_typing=True)


def _summaries(policy: Policy) -> dict[str, str]:
    """So that nothing which is set lies hidden behind a closed fold."""
    settings, limits, usual, none = settings_in(policy), policy.limits, policy.loan, tr("none")

    def words(key: str) -> str:
        return in_words(settings[key], settings[key].of(policy), policy.currency)

    def most(*keys: str) -> list[str]:
        return [words(key) for key in keys if settings[key].of(policy) is not None]

    highest = most(*(() if policy.line else ("limits.max_amount", "limits.max_term")), "limits.max_rate")
    repaying = [words("loan.frequency"), words("loan.interest").lower()]
    repaying += [tr("interest only at first")] if usual.interest_only else []
    repaying += [tr("balloon")] if usual.balloon else []
    rates = sorted(band.rate for band in policy.pricing)
    conditions = trn("{count} condition", "{count} conditions", len(policy.offer.conditions))
    has_others = limits.terms or limits.min_amount or limits.min_term
    return {
        _LIMITS: tr("Up to {most}", most=", ".join(highest)) if highest else "" if has_others else none,
        _PRICES: formats.span(*(in_words(settings["loan.rate"], rates[end], None) for end in (0, -1)))
        if rates
        else none,
        _REPAYING: ", ".join(repaying),
        _FEES: ", ".join(fee.name for fee in policy.fees) or none,
        _APR: tr(", at most ").join(most("loan.apr", "limits.max_apr")),
        _SECURITY: policy.security.value if policy.security else none,
        _BUREAU: (policy.bureau.name or tr("not named yet")) if policy.bureau else none,
        _OFFER: ", ".join([words("offer.valid_days"), *([conditions] if policy.offer.conditions else [])]),
        _JOINT: words("decision.joint_score"),
        _VALUE: words("decision.valuation"),
        _PRODUCT: tr("{name}, a credit line", name=policy.name) if policy.line else policy.name,
    }
