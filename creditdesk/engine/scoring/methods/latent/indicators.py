"""A column of behaviour, and how likely each of its values is at a given quality."""

import math
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.chances import LOG_ROOT_TWO_PI
from creditdesk.engine.records import Record
from creditdesk.language import tr

Kind = Literal["normal", "binary", "count", "censored"]

_erfc = np.vectorize(math.erfc, otypes=[float])


class Terms(NamedTuple):
    """A log likelihood, its slope in the index (intercept + loading * quality), and minus its curvature."""

    value: Floats
    slope: Floats
    curvature: Floats


class Indicator(Record):
    name: str
    kind: Kind
    lowest: float
    highest: float
    """Amounts beyond count as these. They are a binary column's two values; `highest` is a censored one's limit."""
    codes: tuple[float, ...] = ()
    """Special codes, such as -999, which count as blank."""
    knee: float | None = Field(None, gt=0)
    """A skewed amount is read as asinh(value / knee): a logarithm that allows zero and negative amounts."""
    centre: float = 0
    spread: float = Field(1, gt=0)
    intercept: float = 0
    loading: float = 0
    noise: float = Field(1, gt=0)

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.lowest >= self.highest or (self.kind == "count" and self.lowest < 0):
            raise ValueError(tr("the range of '{name}' is impossible.", name=self.name))
        return self

    @property
    def has_noise(self) -> bool:
        return self.kind in ("normal", "censored")

    def read(self, values: Floats) -> Floats:
        """On the model's scale, with NaN where nothing is known. A value its kind cannot hold is not known."""
        if self.kind == "binary":
            # More than the higher value, such as 3 where there were only 0 and 1, is still a yes.
            is_yes = (values >= self.highest) & ~np.isin(values, self.codes)
            return np.select([is_yes, values == self.lowest], [1.0, 0.0], np.nan)
        unknown = np.isin(values, self.codes) | ((values < 0) & (self.kind == "count"))
        values = np.where(unknown, np.nan, np.clip(values, self.lowest, self.highest))
        return ((np.arcsinh(values / self.knee) if self.knee else values) - self.centre) / self.spread

    def at_limit(self, readings: Floats) -> Flags:
        return (readings >= float(self.read(np.array([self.highest]))[0]) - 1e-12) & (self.kind == "censored")

    def index(self, quality: Floats) -> Floats:
        return self.intercept + self.loading * quality

    def terms(self, readings: Floats, quality: Floats) -> Terms:
        """For known readings, each with a row of qualities."""
        seen, index = readings[:, None], self.index(quality)
        if self.kind == "binary":
            chance = logistic(index)
            return Terms(seen * index - np.logaddexp(0, index), seen - chance, chance * (1 - chance))
        if self.kind == "count":
            mean = np.exp(np.minimum(index, 200))
            return Terms(seen * index - mean, seen - mean, mean)  # `constant` has the factorial
        gap = (seen - index) / self.noise
        density = -(gap**2) / 2 - LOG_ROOT_TWO_PI
        value, slope, curvature = density - math.log(self.noise), gap.copy(), np.ones_like(gap)
        if (cut := self.at_limit(readings)).any():
            value[cut] = _log_upper_tail(gap[cut])
            slope[cut] = np.exp(density[cut] - value[cut])
            curvature[cut] = np.clip(slope[cut] * (slope[cut] - gap[cut]), 0, 1)
        return Terms(value, slope / self.noise, curvature / self.noise**2)

    def constant(self, readings: Floats) -> Floats:
        """What turns the log likelihood of known readings into that of the values in their own units."""
        if self.kind == "count":
            return -np.array([math.lgamma(count + 1) for count in readings])
        if self.kind == "binary":
            return np.zeros(len(readings))
        stretch = self.knee * np.cosh(self.centre + self.spread * readings) if self.knee else 1
        return np.where(self.at_limit(readings), 0, -np.log(self.spread * stretch))


def logistic(log_odds: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(np.minimum(-log_odds, 700))))


def _log_upper_tail(gap: Floats) -> Floats:
    far = np.maximum(gap, 30)  # where erfc is about to underflow
    series = -(far**2) / 2 - LOG_ROOT_TWO_PI - np.log(far) + np.log1p(3 / far**4 - 1 / far**2)
    return np.asarray(np.where(gap > 30, series, np.log(_erfc(np.minimum(gap, 30) / math.sqrt(2)) / 2)))
