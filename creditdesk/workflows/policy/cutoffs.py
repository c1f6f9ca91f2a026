"""A policy's cutoffs, set against the distribution of past loans."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.decide import Decisions
from creditdesk.engine.decision.policy import Policy
from creditdesk.language import tr
from creditdesk.workflows.policy.backtesting import PolicyEffect

CutoffKind = Literal["decline", "refer"]
KINDS: tuple[CutoffKind, ...] = ("decline", "refer")


@dataclass(frozen=True)
class Distribution:
    values: Floats
    edges: Floats
    """Of a histogram that spans the loans and both cutoffs."""
    off_at: dict[CutoffKind, float]
    """Where a cutoff that stops nobody rests."""
    strictest: float


@dataclass(frozen=True)
class CutoffMeasure:
    title: str
    of: Callable[[Decisions], Floats]
    decline_setting: str
    refer_setting: str
    places: int
    is_risk: bool = False
    """If so, it lies from 0 to 1, and higher is worse."""
    can_be_off: bool = True

    def cutoff(self, policy: Policy, kind: CutoffKind) -> float | None:
        cutoff: float | None = getattr(policy.decision, self._setting(kind))
        return cutoff

    def distribution(self, effect: PolicyEffect, policy: Policy) -> Distribution | None:
        """None if the policy does not work this measure out."""
        values = self.of(effect.backtest.decisions)
        if np.isnan(values).all():
            return None
        cutoffs = [cutoff for kind in KINDS if (cutoff := self.cutoff(policy, kind)) is not None]
        spanned = [*np.quantile(values, [0.005, 0.995]), *cutoffs]
        width = max(np.ptp(spanned) / 40, 10.0**-self.places)
        if self.places == 0:
            width = np.ceil(width)
        edges = np.arange(min(spanned) // width - 2, max(spanned) // width + 4) * width
        worst_first = (edges[::-1] if self.is_risk else edges).tolist()
        # A bar apart, or the one on top would take every drag.
        return Distribution(
            values, edges, {"decline": worst_first[0], "refer": worst_first[1]}, worst_first[-1]
        )

    def moved(self, policy: Policy, kind: CutoffKind, position: float | None) -> Policy:
        """None turns the cutoff off. One cutoff pushes the other along rather than cross it."""
        if position is None:
            return policy.changed({f"decision.{self._setting(kind)}": None})
        cutoff = round(float(np.clip(position, 0, 1) if self.is_risk else position), self.places)
        decline = cutoff if kind == "decline" else self.cutoff(policy, "decline")
        refer = cutoff if kind == "refer" else self.cutoff(policy, "refer")
        if decline is not None and refer is not None:
            have_crossed = decline < refer if self.is_risk else decline > refer
            if have_crossed:
                decline = refer = cutoff
        return policy.changed(
            {f"decision.{self.decline_setting}": decline, f"decision.{self.refer_setting}": refer}
        )

    def _setting(self, kind: CutoffKind) -> str:
        return self.decline_setting if kind == "decline" else self.refer_setting


MEASURES = (
    CutoffMeasure(tr("Score"), lambda decided: decided.scores.score, "min_score", "refer_below_score", 0),
    CutoffMeasure(
        tr("Probability of default"),
        lambda decided: decided.values.default_probability,
        "max_default_probability",
        "refer_above_probability",
        3,
        is_risk=True,
    ),
    CutoffMeasure(
        tr("Expected value"),
        lambda decided: decided.values.expected_value,
        "decline_below",
        "approve_above",
        0,
        can_be_off=False,
    ),
)
