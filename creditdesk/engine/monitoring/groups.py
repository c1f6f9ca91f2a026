"""Approvals and outcomes by protected group. Small groups never leave this module."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Ints
from creditdesk.engine.fields.describe import spellings
from creditdesk.engine.monitoring.cases import Cases, rows_by
from creditdesk.engine.monitoring.results import Rate, average_risk, rate_of
from creditdesk.engine.text import match_key

SMALLEST_GROUP = 20
NOT_GIVEN, POOLED = "(not given)", "(other groups together)"


@dataclass(frozen=True)
class ProtectedGroup:
    characteristic: str
    group: str
    applications: int
    approval_rate: Rate | None
    judged: int | None
    """None, like the figures after it, where it is withheld."""
    bad_rate: Rate | None
    predicted_bad_rate: float | None


def groups_of(cases: Cases, characteristic: str) -> list[ProtectedGroup]:
    """The rows add up to the whole, so subtracting them from a total uncovers nothing."""
    members = _members(cases, characteristic)
    if small := _withheld({name: len(rows) for name, rows in members.items()}):
        members[POOLED] = np.concatenate([members.pop(name) for name in small])
    if len(members) < 2:
        return []
    withheld = _withheld({name: int(cases.judged[rows].sum()) for name, rows in members.items()})
    groups = []
    for name, rows in members.items():
        loans = rows[:0] if name in withheld else rows[cases.judged[rows]]
        groups.append(
            ProtectedGroup(
                characteristic,
                name,
                len(rows),
                rate_of(int(cases.approved[rows].sum()), len(rows)),
                None if name in withheld else len(loans),
                rate_of(int(cases.bad[loans].sum()), len(loans)),
                average_risk(cases.risk[loans]),
            )
        )
    return groups


def _members(cases: Cases, characteristic: str) -> dict[str, Ints]:
    values = cases.details[characteristic]
    usual = {match_key(text): text for text in spellings(values)}
    codes, texts = pd.factorize(values)
    names = [*(usual[match_key(str(text))] for text in texts), NOT_GIVEN]
    return rows_by(np.array(names, dtype=object)[codes])


def _withheld(sizes: dict[str, int]) -> list[str]:
    """The small groups, and then the next smallest until together they are not small."""
    hidden: list[str] = []
    total = 0
    for name in sorted(filter(sizes.__getitem__, sizes), key=sizes.__getitem__):
        if sizes[name] < SMALLEST_GROUP or 0 < total < SMALLEST_GROUP:
            hidden.append(name)
            total += sizes[name]
    return hidden
