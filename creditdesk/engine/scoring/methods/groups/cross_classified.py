"""Logistic regression with an intercept for each group of several groupings at once, by MCMC (Khudnitskaya 4)."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from creditdesk.engine.arrays import Floats
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import Detail, Method, PastLoans
from creditdesk.engine.scoring.methods.groups.convergence import Mixing
from creditdesk.engine.scoring.methods.groups.layout import GroupLayout, GroupSettings, lay_out
from creditdesk.engine.scoring.methods.groups.marginal import row_likelihoods
from creditdesk.engine.scoring.methods.groups.model import GroupModel, Parameter, assembled
from creditdesk.engine.scoring.methods.groups.sampler import Posterior, sample
from creditdesk.engine.settings import setting
from creditdesk.language import tr

_HIGHEST_R_HAT, _FEWEST_EFFECTIVE, _ENOUGH_EFFECTIVE = 1.05, 100, 400
_WEIGHT_SD, _INTERCEPT_SD = 2.5, 10  # of the priors, for standardised terms
_TRACE_POINTS, _MOST_OTHER_GROUPS, _ENDS = 100, 1500, (0.025, 0.975)


class CrossClassifiedSettings(GroupSettings):
    prior: Literal["half-cauchy", "uniform"] = setting(
        "half-cauchy",
        tr("Prior"),
        "",
        tr("What is assumed, before seeing the loans, of how much groups vary."),
    )
    prior_scale: float = setting(
        5,
        tr("Prior scale"),
        "",
        tr("The half-Cauchy's median or the uniform's limit, in log-odds."),
        ge=0.1,
        le=100,
    )
    chains: int = setting(4, tr("Chains"), "", tr("How many separate runs to make and compare."), ge=2, le=8)
    warm_up: int = setting(
        200, tr("Warm-up draws"), "", tr("Draws thrown away while each chain settles."), ge=20, le=10_000
    )
    draws: int = setting(
        500,
        tr("Draws"),
        "",
        tr("Draws kept from each chain; more are slower and more exact."),
        ge=20,
        le=10_000,
    )
    seed: int = setting(0, tr("Seed"), "", tr("The same seed and loans always give the same model."), ge=0)


class CrossClassified(GroupModel):
    method: Literal["cross-classified"] = "cross-classified"
    settings: CrossClassifiedSettings
    mixing: tuple[Mixing, ...]
    """Of every fixed effect and SD."""
    traces: dict[str, tuple[tuple[float, ...], ...]]
    """Thinned rows of the draw's number and each chain's value."""
    mean_deviance: float
    deviance_at_mean: float

    @model_validator(mode="after")
    def _has_its_diagnostics(self) -> Self:
        estimated = sum(term.error is not None for term in (*self.fixed, *self.spreads))
        widths = {len(row) for trace in self.traces.values() for row in trace}
        if not 0 < len(self.mixing) == estimated or widths != {self.settings.chains + 1}:
            raise ValueError(tr("the diagnostics do not match the terms and chains."))
        return self

    @property
    def unsound(self) -> str:
        worst = max(self.mixing, key=lambda own: own.r_hat)
        slowest = min(self.mixing, key=lambda own: own.effective_size)
        if worst.r_hat >= _HIGHEST_R_HAT:
            cause = tr(
                "the chains disagree on '{term}' (R-hat {r_hat:.2f}; under {highest} is needed)",
                term=worst.name,
                r_hat=worst.r_hat,
                highest=_HIGHEST_R_HAT,
            )
        elif slowest.effective_size < _FEWEST_EFFECTIVE:
            cause = tr(
                "'{term}' rests on only {count} effective draws",
                term=slowest.name,
                count=int(slowest.effective_size),
            )
        else:
            return ""
        return tr(
            "The fit has not converged: {cause}. Fit again with more draws and a longer warm-up.", cause=cause
        )

    def fit_results(self) -> dict[str, Any]:
        return super().fit_results() | {
            "dic": 2 * self.mean_deviance - self.deviance_at_mean,
            "effective_parameters": self.mean_deviance - self.deviance_at_mean,
            "highest_r_hat": max(own.r_hat for own in self.mixing),
            "lowest_effective_size": min(own.effective_size for own in self.mixing),
            "converged": not self.unsound,
        }

    def details(self) -> list[Detail]:
        results, chains = self.fit_results(), [f"Chain {n + 1}" for n in range(self.settings.chains)]
        return [
            *super().details(),
            Detail(
                "Convergence",
                ["Term", "R-hat", "Effective size", "Monte Carlo error"],
                [
                    [own.name, own.r_hat, round(own.effective_size), own.monte_carlo_error]
                    for own in self.mixing
                ],
                tr(
                    "R-hat should be under {highest_r_hat}, and the effective size {enough_effective} or more. "
                    "The Monte Carlo error is about how far another seed would move the estimate.",
                    highest_r_hat=_HIGHEST_R_HAT,
                    enough_effective=_ENOUGH_EFFECTIVE,
                ),
            ),
            Detail(
                "Fit",
                ["Measure", "Value"],
                [
                    ["DIC", results["dic"]],
                    ["Mean deviance", self.mean_deviance],
                    ["Effective number of parameters", results["effective_parameters"]],
                ],
                tr("Measured on the loans that it was fitted to. A lower DIC is better, for the same loans."),
            ),
            *(
                Detail(
                    f"Trace: {name}",
                    ["Draw", *chains],
                    rows,
                    tr("The chains should overlap and not drift."),
                    "lines",
                )
                for name, rows in self.traces.items()
            ),
        ]


def _fit(loans: PastLoans, settings: CrossClassifiedSettings, progress: Progress) -> CrossClassified:
    layout = lay_out(loans, settings, stage(progress, 0, 0.05))
    posterior, share = _posterior(layout, settings), 0.9 / settings.chains
    runs = [
        sample(
            posterior,
            settings.warm_up,
            settings.draws,
            (settings.seed, chain),
            stage(stage(progress, 0.05 + share * chain, 0.05 + share * (chain + 1)), 0, 0.999),
        )
        for chain in range(settings.chains)
    ]
    unknowns, sds = np.array([run.unknowns for run in runs]), np.array([run.sds for run in runs])
    *effects, weights = posterior.split(unknowns)
    terms = dict(enumerate(np.moveaxis(weights @ layout.to_raw.T, 2, 0)))
    fixed = [
        _summary(name, terms[at]) if layout.kept[at] else Parameter(name=name, value=0)
        for at, name in enumerate(layout.names)
    ]
    random = [
        ([_summary(grouping.name, sds[:, :, at])], _intervals(effects[at]))
        for at, grouping in enumerate(layout.groupings)
    ]
    watched = [(f"SD of {grouping.name}", sds[:, :, at]) for at, grouping in enumerate(layout.groupings)]
    watched += [(name, terms[at]) for at, name in enumerate(layout.names) if layout.kept[at]]
    mixing = [Mixing.of(name, chains) for name, chains in watched]
    slowest = min(mixing, key=lambda own: own.effective_size)
    traced = [*watched[: len(random) + 1], watched[mixing.index(slowest)]]
    at_mean = row_likelihoods(posterior.log_odds(unknowns.mean(axis=(0, 1))), loans.bad)
    return assembled(
        CrossClassified,
        layout,
        settings,
        fixed,
        random,
        _warnings(slowest, [spreads[0] for spreads, _ in random], settings),
        mixing=tuple(mixing),
        traces={name: _thinned(chains).tolist() for name, chains in traced},
        mean_deviance=float(np.mean([run.deviance for run in runs])),
        deviance_at_mean=-2 * float(at_mean.sum()),
    )


def _posterior(layout: GroupLayout, settings: CrossClassifiedSettings) -> Posterior:
    sizes = [len(grouping.labels) for grouping in layout.groupings]
    if (others := sum(sizes) - max(sizes)) > _MOST_OTHER_GROUPS:
        raise CreditDeskError(
            tr(
                "Apart from the largest grouping there are {others:,} groups, and at most {most_other_groups:,} "
                "can be fitted. Use broader groups, or fewer groupings.",
                others=others,
                most_other_groups=_MOST_OTHER_GROUPS,
            )
        )
    precisions = np.where(layout.plain.restrained, 1, _WEIGHT_SD**-2)
    precisions[0] = _INTERCEPT_SD**-2
    return Posterior(
        layout.design,
        layout.places,
        sizes,
        layout.loans.bad,
        precisions,
        settings.prior,
        settings.prior_scale,
    )


def _summary(name: str, draws: Floats) -> Parameter:
    low, high = np.quantile(draws, _ENDS)
    return Parameter(name=name, value=float(draws.mean()), error=float(draws.std()), low=low, high=high)


def _intervals(effects: Floats) -> Floats:
    return np.vstack([effects.mean(axis=(0, 1)), np.quantile(effects, _ENDS, axis=(0, 1))]).T[None]


def _thinned(chains: Floats) -> Floats:
    kept = np.arange(0, chains.shape[1], -(-chains.shape[1] // _TRACE_POINTS))
    return np.column_stack([kept + 1, chains[:, kept].T])


def _warnings(slowest: Mixing, spreads: list[Parameter], settings: CrossClassifiedSettings) -> list[str]:
    found = [
        tr(
            "The SD of '{name}' presses against the uniform prior's limit. Raise 'Prior scale'.",
            name=spread.name,
        )
        for spread in spreads
        if settings.prior == "uniform" and (spread.high or 0) > 0.95 * settings.prior_scale
    ]
    if _FEWEST_EFFECTIVE <= slowest.effective_size < _ENOUGH_EFFECTIVE:
        found.append(
            tr(
                "'{name}' rests on {effective_size} effective draws, so its interval is rough. "
                "Fit again with more draws to reach {enough_effective}.",
                name=slowest.name,
                effective_size=int(slowest.effective_size),
                enough_effective=_ENOUGH_EFFECTIVE,
            )
        )
    return found


METHOD = Method(
    "cross-classified",
    tr(
        "Cross-classified logistic regression: risk by several groupings at once, such as area and occupation."
    ),
    CrossClassifiedSettings,
    CrossClassified,
    _fit,
)
