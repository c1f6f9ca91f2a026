"""A draft's back-test taken apart: by predicted value, by setting, and by kind of applicant."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.backtest.breakdowns import (
    Band,
    gain_from_mix,
    groups,
    sensitivities,
    value_bands,
)
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.settings import Setting
from creditdesk.language import tr
from creditdesk.workflows.policy.backtesting import PolicyEffect


@dataclass(frozen=True)
class ValueCheck:
    """Predicted against realised value, by tenth of the prediction."""

    predicted: Floats
    realised: Floats
    margin_of_error: Floats

    @classmethod
    def of(cls, bands: list[Band]) -> Self:
        return cls(
            predicted=np.array([band.predicted for band in bands]),
            realised=np.array([band.realised for band in bands]),
            margin_of_error=np.array([band.margin_of_error for band in bands]),
        )


def value_check(effect: PolicyEffect) -> ValueCheck:
    return ValueCheck.of(value_bands(effect.backtest))


@dataclass(frozen=True)
class SettingEffect:
    """What changes when one setting is raised by `step`."""

    setting: Setting
    step: float
    typical_loan: float
    with_later_loans: float
    approved_points: float
    """In percentage points of past applicants."""
    profit_per_applicant: float


def setting_effects(effect: PolicyEffect, progress: Progress = unwatched) -> list[SettingEffect]:
    return [
        SettingEffect(
            setting=found.setting,
            step=found.step,
            typical_loan=found.this_loan,
            with_later_loans=found.all_loans,
            approved_points=100 * found.accept_rate,
            profit_per_applicant=found.profit_per_applicant,
        )
        for found in sensitivities(effect.backtest, progress)
    ]


@dataclass(frozen=True)
class MixGroup:
    name: str
    applicants: float
    accept_rate: float
    profit_per_applicant: float
    growth: float
    """The share by which its applicants are supposed to grow."""


@dataclass(frozen=True)
class ApplicantMix:
    groups: list[MixGroup]
    profit: float
    """In total, on the past applicants as they came."""
    gain: float

    @property
    def profit_with_growth(self) -> float:
        return self.profit + self.gain


def applicant_mix(effect: PolicyEffect, column: str, growth: Mapping[str, float]) -> ApplicantMix:
    """The past applicants grouped by `column`, had the named groups been larger or smaller."""
    if any(share < -1 for share in growth.values()):
        raise CreditDeskError(tr("A group cannot shrink by more than 100%."))
    found = groups(effect.backtest, column)
    return ApplicantMix(
        groups=[
            MixGroup(
                one.name, one.applicants, one.accept_rate, one.profit_per_applicant, growth.get(one.name, 0)
            )
            for one in found
        ],
        profit=sum(one.applicants * one.profit_per_applicant for one in found),
        gain=gain_from_mix(found, dict(growth)),
    )
