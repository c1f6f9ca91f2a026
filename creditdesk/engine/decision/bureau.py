"""The credit bureau whose reports a product reads. A decline that rests on one must say so (FCRA 615(a))."""

from typing import Self

from pydantic import Field, model_validator

from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.schema import Schema
from creditdesk.engine.records import Record
from creditdesk.engine.settings import setting
from creditdesk.language import tr


class Bureau(Record):
    """Any part may be left for later. No notice that needs it is written until then."""

    name: str | None = setting(
        None, tr("Bureau's name"), "", tr("As a decline notice is to give it."), max_length=200
    )
    address: str | None = setting(
        None, tr("Bureau's address"), "", tr("Where an applicant can ask for their report."), max_length=300
    )
    telephone: str | None = setting(
        None, tr("Bureau's telephone"), "", tr("Its toll-free number, if it has one."), max_length=60
    )
    fields: tuple[str, ...] = Field((), max_length=500)
    """Those that are copied from its report, besides the score."""
    score: str | None = None
    """The field that holds its score."""
    lowest_score: float | None = setting(
        None, tr("Lowest possible score"), "", tr("A notice gives the range of the bureau's score.")
    )
    highest_score: float | None = setting(
        None, tr("Highest possible score"), "", tr("A notice gives the range of the bureau's score.")
    )
    score_provider: str | None = setting(
        None, tr("Score provided by"), "", tr("Leave it empty if that is the bureau."), max_length=200
    )

    @model_validator(mode="after")
    def _range_is_in_order(self) -> Self:
        low, high = self.lowest_score, self.highest_score
        if low is not None and high is not None and low >= high:
            raise ValueError(tr("lowest_score must be less than highest_score."))
        return self

    @property
    def reported(self) -> tuple[str, ...]:
        """Every field that comes from it."""
        return tuple(dict.fromkeys((self.score, *self.fields))) if self.score else self.fields

    def refuse_unasked(self, inputs: Schema) -> None:
        """A slip in a field's name would otherwise leave the bureau out of every notice."""
        kinds = {item.name: item.kind for item in (*inputs.characteristics, *inputs.optional)}
        for name in self.reported:
            if name not in kinds:
                raise CreditDeskError(
                    tr("Credit bureau: '{name}' is no field of this product.", name=name)
                    + suggestion(name, kinds)
                )
        if self.score and kinds[self.score] != "number":
            raise CreditDeskError(
                tr("Credit bureau: its score, '{name}', must be a number.", name=self.score)
            )
