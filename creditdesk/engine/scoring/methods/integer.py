"""Weights by integer programming (Thomas 5.3): the least cost of mistakes, and the best m characteristics."""

import time
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.progress import Progress
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Detail, Method, PastLoans
from creditdesk.engine.scoring.methods.branching import SearchLimits
from creditdesk.engine.scoring.methods.constraints import constraint_rows
from creditdesk.engine.scoring.methods.lp import (
    Program,
    ProgramSettings,
    WeightedModel,
    least_deviation,
    without_dust,
)
from creditdesk.engine.scoring.methods.searching import Search, divided
from creditdesk.engine.settings import setting
from creditdesk.language import tr

_CLEAR = 1e-4  # a loan on the cutoff is a mistake; this also rules out weights that are all zero
_WHOLE_REACH = 2.0  # from weights within ±1, this reaches every direction
_ROOM = 3  # a chosen weight may be this many times the largest in the starting answer


class IntegerSettings(ProgramSettings):
    objective: Literal["cost", "deviation"] = setting(
        "cost",
        tr("What to minimise"),
        "",
        tr("The cost of loans on the wrong side, or their total deviation."),
    )
    best_characteristics: int | None = setting(
        None, tr("Best characteristics"), "", tr("Use only this many, chosen together. Empty uses all."), ge=1
    )
    rows_to_choose: int = setting(
        500,
        tr("Loans to choose them on"),
        "loans",
        tr("The sample that the best characteristics come from."),
        ge=50,
    )
    loans_in_doubt: int = setting(
        40,
        tr("Loans in doubt"),
        "loans",
        tr("How many loans near the cutoff may change sides in a round."),
        ge=5,
    )
    rounds: int = setting(3, tr("Rounds"), "", tr("Each starts from the best weights so far."), ge=1, le=1000)
    most_nodes: int = setting(
        200,
        tr("Most branches"),
        "",
        tr("Where each search stops, the same on every computer."),
        ge=1,
        le=10**9,
    )
    time_limit: float = setting(
        30, tr("Time limit in seconds"), "", tr("Stops the search early, with a warning."), gt=0, le=3600
    )


class Stage(Record):
    """One integer program. `bound` is what the solver proved that no answer to it can beat."""

    task: str
    loans: int
    found: float
    bound: float
    stopped_by: Literal["proof", "branch limit", "time limit"]

    @property
    def gap(self) -> float:
        return round(max(0.0, 1 - self.bound / self.found), 6) if self.found > 1e-9 else 0.0


def _rows(weights: Any, others: Any, lowest: Any, highest: Any = np.inf) -> Any:
    from scipy.optimize import LinearConstraint
    from scipy.sparse import csr_array, hstack

    return LinearConstraint(hstack([csr_array(weights), csr_array(others)]), lowest, highest)


def _standing_rows(program: Program, others: int, least: float, most: float) -> list[Any]:
    """Glover's normalisation and the lender's constraints."""
    count = len(program.constraints)
    rows = np.vstack([program.difference, program.constraints])
    return [_rows(rows, (count + 1, others), [least] + [0] * count, [most] + [np.inf] * count)]


def least_cost(program: Program, start: Floats, in_doubt: int, limits: SearchLimits) -> tuple[Floats, Stage]:
    """Program 5.7, among the weights so near `start` that only `in_doubt` distinct loans can change sides."""
    from scipy.sparse import diags_array

    start = start / (np.abs(start).max() or 1)
    sides, kind = np.unique(program.sides, axis=0, return_inverse=True)
    costs = np.bincount(kind.ravel(), program.costs * len(program.costs))
    is_free = sides.any(axis=0)
    sizes = np.abs(sides).sum(axis=1)
    distance = np.abs(sides @ start) / sizes
    order = np.argsort(distance, kind="stable")
    near, is_whole = order[:in_doubt], len(order) <= in_doubt
    reach = _WHOLE_REACH if is_whole else 0.999 * distance[order[in_doubt]]
    # Steps are in units of the reach, which keeps the solver's tolerances small beside them.
    origin = start / max(reach, 1e-6)
    worst = np.maximum(sizes[near] - sides[near] @ origin, 0) + _CLEAR
    answer, bound, stopped_by = limits.solve(
        np.concatenate([0 * start, costs[near]]),
        np.arange(len(start) + len(near)) >= len(start),
        (np.append(origin - is_free, np.zeros(len(near))), np.append(origin + is_free, np.ones(len(near)))),
        [_rows(sides[near], diags_array(worst), _CLEAR), *_standing_rows(program, len(near), _CLEAR, np.inf)],
    )
    tried = [origin] if answer is None else [origin, without_dust(answer[: len(start)])]
    best = min(tried, key=lambda solution: costs @ (sides @ solution < _CLEAR / 2))
    stage = Stage(
        task="Least cost" if is_whole else "Least cost near the cutoff",
        loans=int(np.isin(kind, near).sum()),
        found=costs[near] @ (sides[near] @ best < _CLEAR / 2),
        bound=bound,
        stopped_by=stopped_by,
    )
    return (start if best is origin else best / np.abs(best).max()), stage


def best_few(program: Program, owners: Ints, count: int, limits: SearchLimits) -> tuple[Flags, Stage]:
    """Programs 5.9 and 5.10: which features belong to the `count` characteristics of least total deviation."""
    from scipy.sparse import eye_array

    loans, width = program.sides.shape
    member = np.equal.outer(owners, np.arange(owners.max() + 1)).astype(float)
    groups, start = member.shape[1], least_deviation(program)
    strength = ((program.sides[:, :-1] * start[:-1]) @ member).std(axis=0)
    chosen = np.isin(owners, np.argsort(-strength, kind="stable")[:count])
    # Alone, a feature needs the weight 1 / difference to meet the normalisation.
    room = _ROOM * max(np.abs(start).max(), 1 / max(np.abs(program.difference).max(), 1e-9))
    switches = np.column_stack([room * member, np.zeros((width - 1, loans))])
    is_switch = np.arange(groups + loans) < groups
    answer, bound, stopped_by = limits.solve(
        np.concatenate([np.zeros(width + groups), program.costs * loans]),
        np.append(np.zeros(width, dtype=bool), is_switch),
        (
            np.append(np.full(width, -np.inf), np.zeros(groups + loans)),
            np.append(np.full(width, np.inf), np.where(is_switch, 1, np.inf)),
        ),
        [
            _rows(program.sides, eye_array(loans, groups + loans, k=groups), program.margin),
            *(_rows(sign * np.eye(width - 1, width), switches, 0) for sign in (1, -1)),
            _rows((1, width), is_switch[None] * 1.0, count, count),
            *_standing_rows(program, groups + loans, 1, 1),
        ],
    )

    def total(kept: Flags) -> float:
        narrow = only(program, kept)
        return float(loans * narrow.costs @ narrow.deviations(least_deviation(narrow)))

    if answer is not None:
        chosen = answer[width + owners] > 0.5
    return chosen, Stage(
        task="Best characteristics", loans=loans, found=total(chosen), bound=bound, stopped_by=stopped_by
    )


def only(program: Program, features: Flags) -> Program:
    kept = np.append(features, True)
    return replace(
        program,
        sides=program.sides * kept,
        difference=program.difference * kept,
        constraints=program.constraints * kept,
    )


class IntegerModel(WeightedModel):
    method: Literal["integer"] = "integer"
    settings: IntegerSettings
    stages: tuple[Stage, ...]

    def fit_results(self) -> dict[str, Any]:
        return super().fit_results() | {
            "gap": max((stage.gap for stage in self.stages), default=0.0),
            "stages": [stage.model_dump() | {"gap": stage.gap} for stage in self.stages],
        }

    def details(self) -> list[Detail]:
        headings = ("Search", "Loans", "Best found", "Proven floor", "Gap", "Ended by")
        rows = [
            (each.task, each.loans, each.found, each.bound, f"{each.gap:.1%}", each.stopped_by)
            for each in self.stages
        ]
        note = tr(
            "The gap is how much better an answer to that search might still be. "
            "A search near the cutoff tries only nearby weights, and proves nothing about others."
        )
        return [*super().details(), Detail("Integer searches", headings, rows, note)]


def fit(loans: PastLoans, settings: IntegerSettings, progress: Progress) -> IntegerModel:
    progress(0)
    search = Search.of(loans, settings, settings.most_rows)
    features, owners, bad = search.centred(), search.encoding.owners, search.bad
    constraints = constraint_rows(settings.constraints, search.encoding)
    program = Program.of(features, bad, settings.costs(bad), constraints, settings.margin)
    limits, stages = SearchLimits(settings.most_nodes, time.monotonic() + settings.time_limit), []
    if (count := settings.best_characteristics) and count < len(set(owners)):
        some = divided(bad, 0, settings.seed, settings.rows_to_choose)[0]
        sample = Program.of(
            features[some], bad[some], settings.costs(bad[some]), constraints, settings.margin
        )
        chosen, stage = best_few(sample, owners, count, limits)
        program, stages = only(program, chosen), [stage]
    progress(0.2)
    solution = least_deviation(program)
    for done in range(settings.rounds if settings.objective == "cost" and solution.any() else 0):
        progress(0.4 + 0.5 * done / settings.rounds)
        start = solution / np.abs(solution).max()
        solution, stage = least_cost(program, start, settings.loans_in_doubt, limits)
        stages.append(stage)
        if np.array_equal(solution, start) or stage.stopped_by == "time limit":
            break
    late = (
        tr(
            "The search reached its time limit of {time_limit:g} seconds, so fitting again may give other "
            "weights. Raise the limit, or search on fewer loans.",
            time_limit=settings.time_limit,
        ),
    )
    warnings = late * any(stage.stopped_by == "time limit" for stage in stages)
    return search.model(IntegerModel, warnings, weights=solution[:-1].tolist(), stages=stages)


METHOD = Method(
    "integer",
    tr("Integer programming: the least costly mistakes, or the best few characteristics."),
    IntegerSettings,
    IntegerModel,
    fit,
)
