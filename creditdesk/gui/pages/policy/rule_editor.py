"""Building one rule from fields, comparisons and values."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.rules import BETWEEN_CATEGORIES, LOAN_FIGURES, Condition, Rule
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.text import match_key
from creditdesk.gui import formats
from creditdesk.gui.pages.policy.rule_words import COMPARISONS, IF_UNKNOWN, is_share, value_in_words
from creditdesk.gui.widgets.basics import Choice, button, column, holding, label, line, row, tooltip
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.language import tr
from creditdesk.workflows.importing.intake import NO_PERCENT_SIGN


class ConditionRow(QWidget):
    def __init__(
        self, policy: Policy, columns: Sequence[Characteristic], condition: Condition | None
    ) -> None:
        super().__init__()
        self._policy, self._columns = policy, {item.name: item for item in columns}
        names = [*LOAN_FIGURES, *self._columns]
        self.times, self.value = line(tr("Times"), "1"), line(tr("Value"))
        self.times.setFixedWidth(44)
        self.times.setToolTip(tooltip(tr("Use 12 to compare a monthly payment with a yearly income.")))
        self.field = Choice(tr("Field"), [(policy.label(name), name) for name in names])
        numbers = [(policy.label(name), name) for name in names if not self._categories(name)]
        self.divisor, self.comparison = (
            Choice(tr("Divided by"), [(tr("(not divided)"), None), *numbers]),
            Choice(tr("Comparison")),
        )
        self._factor = holding(row(self.times, label("×", wrap=False)))
        self._over = holding(row(label("÷", wrap=False), (self.divisor, 1)))
        remove = button(tr("Remove"), self.hide)
        self.setLayout(
            row(self._factor, (self.field, 3), (self._over, 3), (self.comparison, 2), (self.value, 2), remove)
        )
        self.field.on_change(self._fit_field)
        self.divisor.on_change(lambda: self.value.setPlaceholderText(self._example()))
        self.field.select(condition.field if condition else "loan.payment")
        self._fit_field()
        if condition:
            self.times.setText(formats.exact(condition.times))
            self.divisor.select(condition.divided_by)
            self.comparison.select(condition.comparison)
            self.value.setText(value_in_words(condition, policy))

    def read(self) -> dict[str, Any]:
        name, text = self.field.value, self.value.text()
        chosen = {"field": name, "comparison": self.comparison.value}
        if known := self._categories(name):
            listed = tuple(part.strip() for part in text.split(";") if part.strip())
            for category in listed:
                if match_key(category) not in map(match_key, known):
                    raise CreditDeskError(
                        tr(
                            "'{category}' is not a known answer.{suggestion}",
                            category=category,
                            suggestion=suggestion(category, known),
                        )
                    )
            return chosen | {"value": listed}
        if not text.strip():
            raise CreditDeskError(
                tr("Give the value to compare {field} with.", field=self.field.currentText())
            )
        if (self._is_share(name) or self.divisor.value) and "%" not in text:
            raise CreditDeskError(
                tr("Write a rate, a risk or a ratio with a percent sign: 15%, or 300% for three times.")
            )
        past = self._columns.get(name)
        is_in_units = self._policy.field(name).unit == "%" or (past and past.is_in_units)
        if is_in_units and not self.divisor.value and "%" in text:
            raise CreditDeskError(f"{self.field.currentText()}: {NO_PERCENT_SIGN}.")
        value, times = (float(formats.typed_in_cell(each)) for each in (text, self.times.text()))
        return chosen | {"value": value, "times": times or 1, "divided_by": self.divisor.value}

    def _is_share(self, name: str) -> bool:
        past = self._columns.get(name)
        return is_share(name, self._policy) and not (past and past.is_in_units)

    def _categories(self, name: str) -> tuple[str, ...]:
        return self._columns[name].categories if name in self._columns else ()

    def _example(self) -> str:
        if self._is_share(self.field.value) or self.divisor.value:
            return tr("such as 15%")
        past = self._columns.get(self.field.value)
        if past and past.lowest is not None:
            return formats.span(formats.shown(past.lowest), formats.shown(past.highest))
        return tr("a number")

    def _fit_field(self) -> None:
        known = self._categories(self.field.value)
        self._factor.setHidden(bool(known))
        self._over.setHidden(bool(known))
        self.comparison.offer(
            (text, key) for key, text in COMPARISONS.items() if (key in BETWEEN_CATEGORIES) == bool(known)
        )
        self.value.setPlaceholderText("; ".join(known[:2]) or self._example())
        self.value.setToolTip(
            tooltip(
                tr("Separate answers with semicolons: {answers}", answers="; ".join(known[:40]))
                if known
                else ""
            )
        )


class RuleDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        policy: Policy,
        columns: Sequence[Characteristic],
        rule: Rule | None,
        keep: Callable[[Rule], None],
    ) -> None:
        """`keep` takes the finished rule, or refuses it."""
        self._policy, self._columns = policy, columns
        self.name = line(tr("Name"), rule.name if rule else "", tr("What officers see when it applies"))
        self.wording = line(
            tr("Reason for the customer"),
            rule.wording if rule else "",
            tr("Such as: Income too low for the payment"),
        )
        self.action = Choice(tr("Action"), [(tr("Refer"), "refer"), (tr("Decline"), "decline")]).fitted()
        self.join = Choice(
            tr("Join"), [(tr("all of these hold"), "all"), (tr("any of these holds"), "any")]
        ).fitted()
        self.if_unknown = Choice(tr("If unknown"), [(text, key) for key, text in IF_UNKNOWN.items()]).fitted()
        self.rows: list[ConditionRow] = []
        self._conditions = column()
        super().__init__(
            parent,
            tr("Rule"),
            tr("Save"),
            lambda: keep(self._read()),
            label(tr("Name"), "heading"),
            self.name,
            row(self.action, label(tr("an application if"), wrap=False), self.join, None),
            self._conditions,
            row(button(tr("Add a condition"), self.add_condition), None),
            row(
                label(tr("If a detail that it needs is blank,"), wrap=False),
                self.if_unknown,
                None,
            ),
            label(tr("Reason given to the customer"), "heading"),
            self.wording,
        )
        self.setMinimumWidth(860)
        for condition in rule.conditions if rule else [None]:
            self.add_condition(condition)
        if rule:
            self.action.select(rule.action)
            self.join.select(rule.join)
            self.if_unknown.select(rule.if_unknown)

    def add_condition(self, condition: Condition | None = None) -> None:
        self.rows.append(ConditionRow(self._policy, self._columns, condition))
        self._conditions.addWidget(self.rows[-1])

    def _read(self) -> Rule:
        conditions = [each.read() for each in self.rows if not each.isHidden()]
        name, wording = self.name.text().strip(), self.wording.text().strip()
        if not (conditions and name and wording):
            raise CreditDeskError(
                tr("A rule needs a name, at least one condition, and a reason for the customer.")
            )
        choices = {key: getattr(self, key).value for key in ("action", "join", "if_unknown")}
        return Rule.checked({"name": name, "wording": wording, "conditions": conditions, **choices})
