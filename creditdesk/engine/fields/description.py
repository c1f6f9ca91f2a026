"""The one description of a field, which the form, the reader, the template, rules and letters all follow."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from creditdesk.engine.fields.formula import parse
from creditdesk.engine.records import Record
from creditdesk.language import tr

Kind = Literal["number", "category", "date"]
Meaning = Literal["income", "debt payments", "housing cost", "date of birth", "bureau score"]
PERCENT = "percent"
"""The unit of a share, which is held as 0.45 and shown as 45%."""
MONEY_UNITS = ("money", "money a month", "money a year")
UNITS = (*MONEY_UNITS, PERCENT, "%", "years", "months", "weeks", "days")
"""Those that are understood; any other is only shown. Under "%", 45% is held as 45."""


def _readable(formula: str) -> str:
    parse(formula)
    return formula


FormulaText = Annotated[str, AfterValidator(_readable)]


class FieldDescription(Record):
    """Whatever it leaves unsaid is as the past loans had it."""

    label: str | None = Field(None, min_length=1, max_length=120)
    """What the officer reads."""
    kind: Kind | None = None
    unit: str | None = Field(None, max_length=20)
    range: tuple[float, float] | None = None
    """Of a number. A value outside it is a mistake, and the application is not decided."""
    choices: tuple[str, ...] = ()
    """Of a category that the past loans did not have."""
    required: bool = False
    wording: str | None = Field(None, min_length=1, max_length=300)
    """What the customer is told when it is a reason."""
    meaning: Meaning | None = None
    formula: FormulaText | None = None
    group: str | None = Field(None, min_length=1, max_length=60)
    """The heading that it stands under on the form."""
    position: int | None = None
    """Its place on the form. Those without one come after."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.range and self.range[0] > self.range[1]:
            raise ValueError(tr("the range must give its lowest value first."))
        if self.kind not in (None, "number") and (self.formula or self.range):
            raise ValueError(tr("only a number can have a formula or a range."))
        if self.formula and (self.required or self.range):
            raise ValueError(
                tr("a computed field is not typed, so it is neither required nor has a range. Use a rule.")
            )
        return self

    @property
    def adds_a_question(self) -> bool:
        """Without these it only describes a field that something else asks for."""
        return not self.formula and bool(self.kind or self.required or self.meaning)

    @property
    def usual_kind(self) -> Kind:
        if self.meaning == "date of birth":
            return "date"
        return "category" if self.choices else "number"

    def in_words(self, value: float) -> str:
        return f"{100 * value:,.10g}%" if self.unit == PERCENT else f"{value:,.12g}"
