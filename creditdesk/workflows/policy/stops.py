"""How many past loans each of a policy's tests declines or refers."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.checks import BUDGET_UNKNOWN, COLLATERAL_UNKNOWN, Check, Verdict
from creditdesk.engine.text import listed
from creditdesk.language import tr

_BY_NAME = {
    BUDGET_UNKNOWN: tr("Affordability unknown: a figure is blank"),
    COLLATERAL_UNKNOWN: tr("Collateral unknown: its value is blank"),
    "max_apr": tr("APR above the ceiling"),
    "beyond_experience": tr("Safeguard: outside your experience"),
    "only_on_later_loans": tr("Safeguard: loses money by itself"),
    "unverified_history": tr("Safeguard: repaid loans not on record"),
}
_GROUNDS = {
    "budget": tr("Not affordable"),
    "limit": tr("Outside the limits"),
    "security": tr("Loan-to-value too high"),
    "history": tr("Arrears with us"),
    "score": tr("Score too low"),
    "risk": tr("Risk too high"),
    "value": tr("Value too low"),
}


@dataclass(frozen=True)
class Stop:
    """One test. A loan that fails several is counted under each."""

    title: str
    declined: int
    referred: int
    """Apart from those that are declined anyway."""
    alone: int
    """Those that would be approved but for it."""
    bad_rate: float | None
    """Of those that it declines or refers."""


def stops(backtest: Backtest) -> list[Stop]:
    decisions, ledger = backtest.decisions, backtest.ledger
    tests: dict[str, list[Check]] = {}
    for check in decisions.checks:
        tests.setdefault(_title(check), []).append(check)

    def failing(checks: list[Check], *verdicts: Verdict) -> Flags:
        failed = [check.failed for check in checks if check.verdict in verdicts]
        return np.asarray(np.any([np.zeros(len(decisions), dtype=bool), *failed], axis=0))

    tests_failed = np.sum([failing(checks, *Verdict) for checks in tests.values()], axis=0)
    weight, bad = ledger.weight[: len(decisions)], ledger.bad[: len(decisions)]
    found = []
    for title, checks in tests.items():
        declined = failing(checks, Verdict.DECLINE)
        referred = failing(checks, Verdict.REFER) & decisions.given(Verdict.REFER)
        stopped = declined | referred
        found.append(
            Stop(
                title=title,
                declined=int(declined.sum()),
                referred=int(referred.sum()),
                alone=int((stopped & (tests_failed == 1)).sum()),
                bad_rate=float(np.average(bad[stopped], weights=weight[stopped])) if stopped.any() else None,
            )
        )
    return found


def untested(backtest: Backtest) -> list[str]:
    """What the past loans cannot show of affordability and the safeguards."""
    policy, decisions, said = backtest.policy, backtest.decisions, []
    if policy.affordability is None:
        said.append(tr("This policy does not check affordability."))
    else:
        blanks = {
            policy.label(name): int(np.isnan(decisions.applicants[name]).sum())
            for name in backtest.budget_sources
        }
        if lacking := [f"“{label}”" for label, count in blanks.items() if count == len(decisions)]:
            said.append(
                tr(
                    "The past loans lack {figures}, so they cannot show all that affordability would do.",
                    figures=listed(lacking),
                )
            )
        said += [
            tr("“{label}” is blank in {count:,} past loans.", label=label, count=count)
            for label, count in blanks.items()
            if 0 < count < len(decisions)
        ]
    if backtest.lacks_collateral:
        said.append(tr("The past loans lack the collateral's value, so its checks stop none of them."))
    if policy.safeguards.unverified_history and not (backtest.book.applications.repaid_loans > 0).any():
        said.append(tr("The past loans state no repaid loans, so that safeguard stops none of them."))
    return said


def _title(check: Check) -> str:
    if check.on in ("rule", "open rule"):
        return tr("Rule “{name}”", name=check.name)
    return _BY_NAME.get(check.name) or _GROUNDS[check.on]
