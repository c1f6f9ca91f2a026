"""What the methods that fit an intercept and a coefficient for each feature share."""

from collections.abc import Sequence

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.scoring.encoding import Encoding
from creditdesk.engine.text import first_few
from creditdesk.language import tr


def term_names(encoding: Encoding) -> list[str]:
    return ["intercept", *(f"{name} (column)" if name == "intercept" else name for name in encoding.features)]


def total_of(coefficients: tuple[float, ...], features: Floats) -> Floats:
    """Not a matrix product, whose last digits depend on the size of the batch."""
    return np.asarray(coefficients[0] + (features * coefficients[1:]).sum(axis=1))


def totals_at_average(coefficients: tuple[float, ...], features: Floats, encoding: Encoding) -> Floats:
    """A column for each characteristic: the total if that one alone were average."""
    parts = encoding.by_characteristic((features - encoding.centre) * coefficients[1:])
    return total_of(coefficients, features)[:, None] - parts


def to_raw_units(encoding: Encoding, further_spreads: Sequence[float] = ()) -> Floats:
    """From weights of the intercept, the standardised features and any further terms, to coefficients."""
    to_raw = np.diag(1 / np.array([1, *encoding.spread, *further_spreads]))
    to_raw[0, 1 : len(encoding.centre) + 1] = -np.array(encoding.centre) / encoding.spread
    return to_raw


def errors_of(to_raw: Floats, covariance: Floats) -> Floats:
    """The standard errors of the coefficients, from the covariance of the weights."""
    return np.asarray(np.sqrt(np.abs((to_raw @ covariance * to_raw).sum(axis=1))))


def separation_warnings(names: list[str]) -> tuple[str, ...]:
    if not names:
        return ()
    return (
        tr(
            "Separation: the loans picked out by {terms} are all good or all bad, so no coefficient is large "
            "enough. Those coefficients were held to a moderate size, and their standard errors are rough. "
            "Check that the values are known when applying, or group the rare ones.",
            terms=first_few(names),
        ),
    )
