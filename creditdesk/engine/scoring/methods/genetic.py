"""A genetic algorithm (Thomas 5.5) that breeds the weights and powers of a₁x₁^b₁ + … + aₚxₚ^bₚ."""

from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np
from pydantic import PositiveFloat, model_validator

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Detail, Method, PastLoans
from creditdesk.engine.scoring.methods.searching import AdditiveModel, CostSettings, Search
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr

_WEIGHT_BITS, _POWER_BITS = 6, 2
_WEIGHTS = np.linspace(-1, 1, 2**_WEIGHT_BITS, endpoint=False)
_POWERS = np.array([1, 0.5, 0.25, 2])  # in a ring, so that neighbouring codes are mostly alike
_SURVIVORS, _LEAST_SPREAD = 2, 0.1


class GeneticSettings(CostSettings):
    fitness: Literal["ranking", "cost"] = setting(
        "ranking",
        tr("Optimise for"),
        "",
        tr("Ranking bad loans below good ones, or the least cost at the best cutoff."),
    )
    population: int = setting(
        60, tr("Population"), "", tr("Candidate scores in a generation."), ge=4, le=1000
    )
    generations: int = setting(
        120, tr("Generations"), "", tr("How many times they are bred."), ge=1, le=100_000
    )
    crossover: Share = setting(
        0.75, tr("Crossover"), "percent", tr("The chance that a pair swaps tails."), ge=0, le=1
    )
    mutation: Share = setting(
        0.01, tr("Mutation"), "percent", tr("The chance that each bit flips."), ge=0, le=0.5
    )
    most_rows: int = setting(
        10_000, tr("Most loans to breed on"), "loans", tr("A larger file is sampled, to save time."), ge=50
    )


class Gene(Record):
    """One feature's term: `weight` times its place between `low` and `low + width`, to the `power`."""

    low: float
    width: PositiveFloat
    weight: float
    power: PositiveFloat


class Genetic(AdditiveModel):
    method: Literal["genetic"] = "genetic"
    settings: GeneticSettings
    genes: tuple[Gene, ...]
    best_fitness: tuple[float, ...]
    """Of each generation."""

    @model_validator(mode="after")
    def _has_a_gene_for_each_feature(self) -> Self:
        if len(self.genes) != len(self.encoding.features):
            raise ValueError(tr("the genes do not match the characteristics."))
        return self

    def terms(self, features: Floats) -> Floats:
        low, width, weight, power = np.array([(g.low, g.width, g.weight, g.power) for g in self.genes]).T
        return np.asarray(weight * ((features - low) / width).clip(0, 1) ** power)

    def fit_results(self) -> dict[str, Any]:
        """No `coefficients`, since a curved term has no one weight in raw units."""
        terms = {
            name: gene.model_dump() | {"weight": self.calibration.slope * gene.weight}
            for name, gene in zip(self.encoding.features, self.genes, strict=True)
        }
        return {"terms": terms}

    def details(self) -> list[Detail]:
        terms = [
            (name, gene.low, gene.low + gene.width, self.points_per_unit * gene.weight + 0.0, gene.power)
            for name, gene in zip(self.encoding.features, self.genes, strict=True)
        ]
        history = list(enumerate(self.best_fitness))[:: -max(1, len(self.best_fitness) // 10)][::-1]
        return [
            Detail(
                "Terms",
                ("Characteristic", "From", "To", "Points gained", "Power"),
                terms,
                tr(
                    "Points gained over that range. A power of 1 is a straight line; below 1, they come early."
                ),
            ),
            Detail(
                "Evolution",
                ("Generation", "Best fitness"),
                history,
                tr("Measured on the loans it was bred on, so new loans will show less."),
            ),
            self.rows_used.detail(),
        ]


def fitness(index: Floats, bad: Flags, bads_cost: float | None) -> Floats:
    """Of each row of `index`: its AUC or, given the bads' share of all cost, 1 less the least cost."""
    found = []
    for bads, goods in zip(np.sort(index[:, bad]), np.sort(index[:, ~bad]), strict=True):
        below = goods.searchsorted(bads) / len(goods)
        if bads_cost is None:
            found.append((below.mean() + goods.searchsorted(bads, "right").mean() / len(goods)) / 2)
        else:
            costs = bads_cost * np.arange(len(bads)) / len(bads) + (1 - bads_cost) * (1 - below)
            found.append(1 - min(costs.min(), bads_cost))
    return np.array(found)


def evolved(
    strings: Flags, judge: Callable[[Flags], Floats], settings: GeneticSettings, progress: Progress
) -> tuple[Flags, list[float]]:
    """The fittest string, and the best fitness of each generation."""
    random, (size, length) = np.random.default_rng(settings.seed), strings.shape
    wheel = np.arange(size, 0, -1.0) ** 3  # by rank: raw fitnesses are too alike to select on
    history, pairs = [], (size + 1) // 2
    for generation in range(settings.generations + 1):
        progress(generation / settings.generations)
        scores = judge(strings)
        ranked = strings[np.argsort(-scores, kind="stable")]
        history.append(float(scores.max()))
        first, second = ranked[random.choice(size, (2, pairs), p=wheel / wheel.sum())]
        tail = np.arange(length) >= random.integers(1, length, (pairs, 1))
        tail &= random.random((pairs, 1)) < settings.crossover
        children = np.vstack([np.where(tail, second, first), np.where(tail, first, second)])
        children ^= random.random(children.shape) < settings.mutation
        strings = np.vstack([ranked[:_SURVIVORS], children])[:size]
    return ranked[0], history


def _decoded(strings: Flags) -> tuple[Floats, Ints]:
    """Weights, and places in `_POWERS`. Gray's code lets one flip make a small change."""
    genes = strings.reshape(len(strings), -1, _WEIGHT_BITS + _POWER_BITS)
    weight, power = (
        np.logical_xor.accumulate(bits, axis=2) @ 2 ** np.arange(bits.shape[2])[::-1]
        for bits in np.split(genes, [_WEIGHT_BITS], axis=2)
    )
    return _WEIGHTS[weight], power


def _first_generation(leaning: Floats, settings: GeneticSettings) -> Flags:
    """Straight lines, with random weights around what each feature says alone."""
    noise = np.random.default_rng([settings.seed, 1]).normal(size=(settings.population, len(leaning)))
    weights = 0.6 * leaning / (np.abs(leaning).max() or 1) * (1 + noise / 2)
    level = _WEIGHTS.searchsorted(weights - 1 / len(_WEIGHTS)).clip(max=len(_WEIGHTS) - 1)
    codes = (level ^ level >> 1) << _POWER_BITS
    bits = codes[..., None] >> np.arange(_WEIGHT_BITS + _POWER_BITS)[::-1] & 1
    return np.asarray(bits.reshape(settings.population, -1) == 1)


def fit(loans: PastLoans, settings: GeneticSettings, progress: Progress) -> Genetic:
    search = Search.of(loans, settings, settings.most_rows)
    features, bad = search.features, search.bad
    least, low, high, most = np.quantile(features, [0, 0.005, 0.995, 1], axis=0, method="nearest")
    low, width = np.where(high > low, [low, high - low], [least, np.where(most > least, most - least, 1)])
    curves = ((features - low) / width).clip(0, 1).T ** _POWERS[:, None, None]
    scale = (most > least) / np.maximum(curves.std(axis=2), _LEAST_SPREAD)
    curves *= scale[..., None]
    table = curves.reshape(-1, len(bad))
    bads_cost = float(settings.costs(bad) @ bad) if settings.fitness == "cost" else None

    def judge(strings: Flags) -> Floats:
        weights, powers = _decoded(strings)
        spread_out = np.hstack([weights * (powers == place) for place in range(len(_POWERS))])
        return fitness((spread_out @ table).round(9), bad, bads_cost)

    first = _first_generation(curves[0][:, bad].mean(axis=1) - curves[0][:, ~bad].mean(axis=1), settings)
    best, history = evolved(first, judge, settings, stage(progress, 0, 0.9))
    (weights,), (powers,) = _decoded(best[None])
    genes = [
        Gene(low=low[at], width=width[at], weight=weights[at] * scale[power, at], power=_POWERS[power])
        for at, power in enumerate(powers)
    ]
    return search.model(Genetic, genes=genes, best_fitness=history)


METHOD = Method(
    "genetic",
    tr("A genetic algorithm: breeds a score with a curve for each number."),
    GeneticSettings,
    Genetic,
    fit,
)
