"""Logistic regression whose intercept and slopes vary between the groups of one grouping (Khudnitskaya 2)."""

import math
from itertools import combinations
from typing import Any, Literal

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.chances import Z95
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import Detail, Method, PastLoans
from creditdesk.engine.scoring.methods.equations import errors_of
from creditdesk.engine.scoring.methods.groups.layout import GroupLayout, GroupSettings, lay_out
from creditdesk.engine.scoring.methods.groups.marginal import Marginal, Maximum, maximise
from creditdesk.engine.scoring.methods.groups.model import GroupModel, Parameter, assembled
from creditdesk.engine.settings import setting
from creditdesk.language import tr

_NODES, _MOST_SLOPES = 15, 8


class MultilevelSettings(GroupSettings):
    random_slopes: str | None = setting(
        None,
        tr("Weights that vary by group"),
        "",
        tr("Characteristics that may matter more in some groups, as 'A, B'."),
    )
    covariance: Literal["independent", "correlated"] = setting(
        "independent",
        tr("A group's effects are"),
        "",
        tr("Whether a group's level of risk and its weights go together."),
    )
    integration: Literal["quadrature", "laplace"] = setting(
        "quadrature",
        tr("Integration"),
        "",
        tr("Quadrature is more exact, but weights that vary always use Laplace."),
    )


class Multilevel(GroupModel):
    method: Literal["multilevel"] = "multilevel"
    settings: MultilevelSettings
    log_likelihood: float
    plain_log_likelihood: float
    """Of the same terms with no random effects."""
    correlations: tuple[Parameter, ...]
    converged: bool

    @property
    def unsound(self) -> str:
        if self.converged:
            return ""
        return tr(
            "The fit did not converge, so its weights and errors cannot be trusted. "
            "Let fewer weights vary by group, or make the group's effects independent."
        )

    def fit_results(self) -> dict[str, Any]:
        effects = len(self.spreads)
        count = sum(term.error is not None for term in self.fixed)
        count += effects * (effects + 1) // 2 if self.settings.covariance == "correlated" else effects
        return super().fit_results() | {
            "log_likelihood": self.log_likelihood,
            "aic": 2 * count - 2 * self.log_likelihood,
            "bic": math.log(self.training.rows) * count - 2 * self.log_likelihood,
            "group_correlations": {pair.name: pair.value for pair in self.correlations},
            "converged": self.converged,
        }

    def details(self) -> list[Detail]:
        results, gain = self.fit_results(), max(0, self.log_likelihood - self.plain_log_likelihood)
        rows: list[list[str | float | None]] = [
            ["Log likelihood", self.log_likelihood],
            ["AIC", results["aic"]],
            ["BIC", results["bic"]],
            ["Likelihood ratio against no group effects", 2 * gain],
        ]
        if len(self.spreads) == 1:  # halved, since a variance cannot be below zero
            rows.append(["Its p-value", math.erfc(math.sqrt(gain)) / 2 if self.spreads[0].value else 1])
        rows += [[f"Correlation of {pair.name}", pair.value] for pair in self.correlations]
        note = tr(
            "Measured on the loans that it was fitted to. A lower AIC or BIC is better, for the same loans."
        )
        return [*super().details(), Detail("Fit", ["Measure", "Value"], rows, note)]


def _fit(loans: PastLoans, settings: MultilevelSettings, progress: Progress) -> Multilevel:
    layout = lay_out(loans, settings, stage(progress, 0, 0.2), settings.random_slopes)
    _refuse_too_much(layout)
    random = np.column_stack([np.ones(len(loans)), layout.standardised[:, layout.slopes]])
    count, width = random.shape[1], layout.design.shape[1]
    free = (np.tri(count) if settings.covariance == "correlated" else np.eye(count)).astype(bool)
    nodes = _NODES if count == 1 and settings.integration == "quadrature" else 1
    marginal = Marginal(layout.design, random, layout.places[0], loans.bad, free, nodes)
    best = maximise(marginal, layout.plain, stage(progress, 0.2, 0.95))

    errors = errors_of(layout.to_raw, best.covariance[:width, :width])
    fixed = [
        _with_interval(name, value, error) if kept else Parameter(name=name, value=0)
        for name, value, error, kept in zip(
            layout.names, layout.to_raw @ best.parameters[:width], errors, layout.kept, strict=True
        )
    ]
    group = layout.groupings[0].name
    names = [group, *(f"{layout.encoding.features[at]} by {group}" for at in layout.slopes)]
    units = np.array([1, *(layout.encoding.spread[at] for at in layout.slopes)])
    spreads = [_spread(name, row, units[row], marginal, best) for row, name in enumerate(names)]
    effects = (best.effects / units).T[:, :, None] + (best.effect_errors / units).T[:, :, None] * [
        0,
        -Z95,
        Z95,
    ]
    warnings = [
        tr(
            "The variance of '{name}' is zero: the groups differ no more than chance would make them, so this "
            "effect adds nothing to the score and can be left out.",
            name=spread.name,
        )
        for spread in spreads
        if not spread.value
    ]
    return assembled(
        Multilevel,
        layout,
        settings,
        fixed,
        [(spreads, effects)],
        warnings,
        log_likelihood=best.log_likelihood,
        plain_log_likelihood=layout.plain.log_likelihood,
        correlations=_correlations(names, marginal.root(best.parameters)) if free.sum() > count else (),
        converged=best.converged,
    )


def _refuse_too_much(layout: GroupLayout) -> None:
    if len(layout.groupings) > 1:
        given = tr(" and ").join(f"'{grouping.name}'" for grouping in layout.groupings)
        raise CreditDeskError(
            tr(
                "The method multilevel takes one grouping, but was given {groupings}. "
                "Keep one, or use cross-classified.",
                groupings=given,
            )
        )
    if len(layout.slopes) > _MOST_SLOPES:
        raise CreditDeskError(
            tr(
                "The setting 'random_slopes' comes to {count} weights, counting one for each category, but at "
                "most {most_slopes} can vary by group. Name fewer columns.",
                count=len(layout.slopes),
                most_slopes=_MOST_SLOPES,
            )
        )


def _with_interval(name: str, value: float, error: float) -> Parameter:
    return Parameter(name=name, value=value, error=error, low=value - Z95 * error, high=value + Z95 * error)


def _spread(name: str, row: int, unit: float, marginal: Marginal, best: Maximum) -> Parameter:
    """An SD, with its error by the delta method."""
    root, width = marginal.root(best.parameters), marginal.design.shape[1]
    sd = float(np.linalg.norm(root[row]))
    if not sd:
        return Parameter(name=name, value=0)
    slope = (root / sd * (np.arange(len(root)) == row)[:, None])[marginal.free]
    error = math.sqrt(slope @ best.covariance[width:, width:] @ slope)
    # An estimated SD is skewed; on the scale of its square root it is close to normal.
    low, high = (max(0, 1 + side * Z95 * error / (2 * sd)) ** 2 * sd / unit for side in (-1, 1))
    return Parameter(name=name, value=sd / unit, error=error / unit, low=low, high=high)


def _correlations(names: list[str], root: Floats) -> tuple[Parameter, ...]:
    sds = np.linalg.norm(root, axis=1)
    return tuple(
        Parameter(
            name=f"{names[one]} and {names[other]}", value=root[one] @ root[other] / sds[one] / sds[other]
        )
        for one, other in combinations(np.flatnonzero(sds), 2)
    )


METHOD = Method(
    "multilevel",
    tr("Multilevel logistic regression: each branch, region or kind of area has a risk of its own."),
    MultilevelSettings,
    Multilevel,
    _fit,
)
