"""Quality is measured from behaviour alone. The outcome then says which end is better, and how risky each level is."""

from dataclasses import replace
from typing import Any

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.fields.describe import describe
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import PastLoans, Training, population_weights
from creditdesk.engine.scoring.encoding import Coding, Encoding
from creditdesk.engine.scoring.leakage import leaks
from creditdesk.engine.scoring.methods.latent.estimation import LatentEstimate, Likelihood, maximise
from creditdesk.engine.scoring.methods.latent.judging import LatentSettings, indicators_of
from creditdesk.engine.scoring.methods.latent.model import FARTHEST_QUALITY, LatentQuality
from creditdesk.engine.scoring.methods.latent.posterior import QualityPosterior, moments
from creditdesk.engine.scoring.methods.latent.residuals import residual_plot
from creditdesk.engine.scoring.methods.latent.risk import Risk
from creditdesk.engine.scoring.methods.likelihood import independent
from creditdesk.language import tr


def fit(loans: PastLoans, settings: LatentSettings, progress: Progress) -> LatentQuality:
    progress(0)
    indicators, left_out = indicators_of(loans, settings)
    behaviour = tuple(describe(item.name, loans.columns[item.name]) for item in indicators)
    encoding = Encoding.of(loans)
    features = encoding.standardised(encoding.encode(loans.columns)[0])
    readings = np.column_stack([item.read(loans.columns[item.name]) for item in indicators])
    counts = population_weights(loans.bad, settings.true_default_rate)
    # Only loans with some behaviour can settle a weight.
    shown = features[~np.isnan(readings).all(axis=1)]
    kept = independent(np.column_stack([np.ones(len(shown)), shown]))[1:]
    likelihood = Likelihood(features[:, kept], indicators, readings, counts)
    estimate = _higher_is_better(likelihood, maximise(likelihood, stage(progress, 0.02, 0.85)), loans.bad)
    found, indicators = likelihood.split(estimate.parameters)
    expected = np.clip(likelihood.features @ found, -FARTHEST_QUALITY, FARTHEST_QUALITY)
    belief = QualityPosterior.of(indicators, readings, expected)
    risk = Risk.of(expected, belief, loans.bad, counts, stage(progress, 0.9, 0.95))
    weights, errors = np.zeros(len(kept)), np.full(len(kept), np.nan)
    weights[kept], errors[kept] = found, estimate.errors[: len(found)]
    weights, errors = weights / encoding.spread, errors / encoding.spread
    own_errors = estimate.errors[len(found) :].reshape(-1, 3) * [[1, 1, item.noise] for item in indicators]
    columns = list(zip(indicators, readings.T, ~np.isnan(readings.T), strict=True))
    codings = tuple(
        _cautious(coding, item, weights[encoding.owners == place])
        for place, (coding, item) in enumerate(
            zip(encoding.codings, loans.schema.characteristics, strict=True)
        )
    )
    model = LatentQuality(
        inputs=loans.schema,
        behaviour=behaviour,
        settings=settings,
        base_points=0,
        training=Training.pending(),
        encoding=encoding.model_copy(update={"codings": codings}),
        weights=weights.tolist(),
        weight_errors=_or_none(errors),
        indicators=tuple(indicators),
        indicator_errors=_or_none(own_errors),
        risk=risk,
        residuals=tuple(residual_plot(item, column, expected, counts) for item, column, _ in columns),
        log_likelihood=estimate.log_likelihood
        + sum(counts[known] @ item.constant(column[known]) for item, column, known in columns),
        converged=estimate.converged,
    )
    vague = np.array(encoding.features)[kept][estimate.vague[: len(found)]].tolist()
    as_if_scored = replace(loans, schema=loans.schema.model_copy(update={"characteristics": behaviour}))
    warnings = (*leaks(as_if_scored).values(), *left_out, *_warnings(model, vague))
    progress(0.95)
    return _summarised(model.model_copy(update={"warnings": warnings}), loans)


def _or_none(values: Floats) -> Any:
    return np.where(np.isnan(values), np.array(None), values).tolist()


def _higher_is_better(likelihood: Likelihood, estimate: LatentEstimate, bad: Flags) -> LatentEstimate:
    """The likelihood is the same with quality upside down, so it is turned to put the good loans on top."""
    weights, indicators = likelihood.split(estimate.parameters)
    quality, _ = moments(indicators, likelihood.readings, likelihood.features @ weights)
    if quality[~bad].mean() >= quality[bad].mean():
        return estimate
    signs = np.array([-1] * len(weights) + [1, -1, 1] * len(indicators))
    return replace(estimate, parameters=estimate.parameters * signs)


def _cautious(coding: Coding, item: Characteristic, weights: Floats) -> Coding:
    """With the ordinary answer of lowest quality standing in for an unseen one."""
    if coding.levels:
        worst = int(np.argmin([0, *weights[: len(coding.levels) - 1]]))
        return coding.model_copy(update={"cautious": coding.levels[worst]})
    if coding.mean is None:
        return coding
    answers = [coding.mean, *(value for value in item.quantiles[1:-1] if value not in coding.codes)]
    return coding.model_copy(update={"cautious": min(answers) if weights[0] > 0 else max(answers)})


def _summarised(model: LatentQuality, loans: PastLoans) -> LatentQuality:
    base_points = float(model.points(np.zeros(1), np.empty((1, 0)), [])[0])
    model = model.model_copy(update={"base_points": base_points})
    return model.model_copy(update={"training": Training.of_a_sample(loans, model)})


def _warnings(model: LatentQuality, vague: list[str]) -> list[str]:
    warnings = [
        tr(
            "Quality is little more than '{name}', whose effect had to be limited, so the uncertainty shown may "
            "be too small. If another behaviour column nearly repeats it, leave one out; otherwise add more.",
            name=item.name,
        )
        for item, (_, loading, noise) in zip(model.indicators, model.indicator_errors, strict=True)
        if loading is None or (item.has_noise and noise is None)
    ]
    if vague:
        listed = ", ".join(f"'{name}'" for name in vague[:5])
        if len(vague) > 5:
            listed += tr(" and others")
        warnings.append(
            tr(
                "The past behaviour does not settle the effect of {terms}, so it was held to a moderate size. "
                "Group rare values, or leave out columns that nearly repeat others.",
                terms=listed,
            )
        )
    if len(model.indicators) == 2:
        warnings.append(
            tr(
                "With only two behaviour columns, quality is well measured only if the characteristics predict "
                "both. Add a third if you can."
            )
        )
    slopes = {
        tr("the characteristics"): model.risk.expected_slope,
        tr("past behaviour"): model.risk.further_slope,
    }
    return warnings + [
        tr(
            "The quality suggested by {source} says almost nothing about default in these loans. "
            "Compare this model with a scorecard before using it, or choose other behaviour columns.",
            source=source,
        )
        for source, slope in slopes.items()
        if slope < 0.05
    ]
