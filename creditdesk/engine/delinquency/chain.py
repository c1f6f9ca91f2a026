"""A chain of lateness: the states that an account can be in, and its monthly moves between them."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.delinquency.tailoring import Tailoring
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.records import Record
from creditdesk.language import tr

MOST_STATES = 60
_ROUNDING = 0.002  # rows typed to three decimals may miss 1 by this much


class State(Record):
    name: str = Field(min_length=1, max_length=80)
    months_late: int = Field(0, ge=0, le=120)
    kind: Literal["open", "default", "closed"] = "open"
    """An account never leaves a default or closed state. Closed means repaid in full."""
    moves: dict[str, float] = {}
    """The chance of each next state, by name. Empty unless the state is open."""
    thin: bool = False
    """So few moves were seen from here that they were smoothed."""

    def __hash__(self) -> int:
        return hash((self.name, *self.moves.values()))


class Chain(Record):
    name: str = Field(max_length=200)
    """Where it came from."""
    states: tuple[State, ...] = Field(min_length=2, max_length=MOST_STATES)
    """A new loan starts in the first."""
    tailoring: Tailoring | None = None
    """How an applicant's characteristics change the moves, if that was learned."""

    @model_validator(mode="after")
    def _is_a_chain(self) -> Self:
        names = self.names
        if len(set(names)) < len(names):
            raise ValueError(tr("two states have the same name."))
        if self.states[0].kind != "open" or self.states[0].months_late:
            raise ValueError(
                tr(
                    "the first state, '{state}', is where loans start: it must be open and on time.",
                    state=names[0],
                )
            )
        for state in self.states:
            if unknown := [name for name in state.moves if name not in names]:
                raise ValueError(
                    tr(
                        "'{state}' moves to '{next_state}', which is no state.{suggestion}",
                        state=state.name,
                        next_state=unknown[0],
                        suggestion=suggestion(unknown[0], names),
                    )
                )
            total, chances = sum(state.moves.values()), state.moves.values()
            if state.kind == "open" and (abs(total - 1) > _ROUNDING or min(chances) < 0):
                raise ValueError(
                    tr(
                        "the moves from '{name}' must be from 0 to 1 and sum to 1, not {total:g}.",
                        name=state.name,
                        total=total,
                    )
                )
            if state.kind != "open" and state.moves:
                raise ValueError(
                    tr(
                        "'{name}' is a {kind} state, so it can have no moves.",
                        name=state.name,
                        kind=state.kind,
                    )
                )
        return self

    @property
    def names(self) -> list[str]:
        return [state.name for state in self.states]

    @property
    def months_late(self) -> Ints:
        """Zero for a default or closed state."""
        return np.array([state.months_late * (state.kind == "open") for state in self.states])

    def of_kind(self, kind: str) -> Flags:
        return np.array([state.kind == kind for state in self.states])

    @property
    def matrix(self) -> Floats:
        """From the row's state to the column's."""
        names = self.names
        rows = [state.moves or {state.name: 1.0} for state in self.states]
        matrix = np.array([[moves.get(name, 0.0) for name in names] for moves in rows])
        return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))

    @property
    def worsening(self) -> Flags:
        """Which moves go further into arrears, or into default."""
        late, is_open = self.months_late, self.of_kind("open")
        return np.asarray(is_open[:, None] & (self.of_kind("default") | (is_open & (late > late[:, None]))))

    def with_matrix(self, matrix: Floats) -> Self:
        """The same states with other chances."""
        states = tuple(
            state.model_copy(
                update={
                    "moves": {
                        name: chance for name, chance in zip(self.names, row, strict=True) if chance > 0
                    }
                }
            )
            if state.kind == "open"
            else state
            for state, row in zip(self.states, matrix.tolist(), strict=True)
        )
        return self.model_copy(update={"states": states})

    def with_chance(self, origin: int, target: int, chance: float) -> Self:
        """With one move's chance set. The other moves from that state make up the rest, in proportion."""
        matrix = self.matrix
        others = np.delete(matrix[origin], target).sum()
        if not 0 <= chance <= 1:
            raise CreditDeskError(tr("A roll rate must be from 0% to 100%."))
        if self.states[origin].kind != "open":
            raise CreditDeskError(tr("An account never leaves '{state}'.", state=self.names[origin]))
        if not others and chance < 1:
            raise CreditDeskError(
                tr(
                    "This is the only move from '{state}'. Give another a roll rate first.",
                    state=self.names[origin],
                )
            )
        matrix[origin] *= (1 - chance) / (others or 1)
        matrix[origin, target] = chance
        return self.with_matrix(matrix)

    def unfit_to_value(self) -> str | None:
        """Why loans cannot be valued with this chain, if they cannot."""
        reaches = np.linalg.matrix_power(
            (self.matrix > 0) | np.eye(len(self.states), dtype=bool), len(self.states)
        )
        if not reaches[0, self.of_kind("default")].any():
            return tr(
                "no path leads from the first state to a default, so these roll rates can show no risk."
            )
        for name, reached in zip(self.names, reaches, strict=True):
            if not reached[self.months_late == 0].any():
                return tr("an account in '{state}' could never catch up, close or default.", state=name)
        return None
