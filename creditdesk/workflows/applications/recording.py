"""Turning decisions into log entries."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.decide import Decisions
from creditdesk.engine.decision.entries import Entry, Figures
from creditdesk.engine.version import VERSION


def figures_of(decisions: Decisions) -> Iterator[Figures]:
    loans, valuer, values = decisions.loans, decisions.valuer, decisions.values
    for row in zip(
        _known(loans.amount),
        loans.term.tolist(),
        loans.rate.tolist(),
        _known(decisions.kind.payment(loans)),
        decisions.scores.score.astype(float).tolist(),
        values.default_probability.tolist(),
        _known(valuer.value_if_repaid),
        _known(valuer.value_if_default),
        _known(values.delinquency_cost),
        _known(values.this_loan),
        _known(values.expected_value),
        strict=True,
    ):
        yield Figures(*row)


def entries_of(decisions: Decisions, policy_hash: str, officer: str = "") -> Iterator[Entry]:
    """Entries that follow the recommendation."""
    now, policy = datetime.now(UTC), decisions.policy
    for row, figures in enumerate(figures_of(decisions)):
        yield Entry(
            recorded_at=now,
            officer=officer,
            product=policy.name,
            policy_hash=policy_hash,
            model_hash=policy.model or "",
            engine=VERSION,
            figures=figures,
            recommendation=decisions.verdict(row),
            decision=decisions.verdict(row),
            reasons=tuple(decisions.reasons.of(row)),
            rules_fired=tuple(decisions.rules_fired(row)),
        )


def _known(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
