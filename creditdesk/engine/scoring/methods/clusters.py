"""Sebestyen and Edie's algorithm: each outcome as a mixture of clusters, grown one loan at a time."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Detail, Method, PastLoans, Settings
from creditdesk.engine.scoring.encoding import Encoding
from creditdesk.engine.scoring.indexed import IndexCalibration, IndexedModel, finished
from creditdesk.engine.scoring.methods.curve import RiskCurve
from creditdesk.engine.settings import setting
from creditdesk.language import tr

_LOANS_TO_GROW_FROM, _BATCH = 2000, 500
_FEWEST_TO_HIDE_IN = 5  # the centre of a smaller cluster says too much about its members


class ClusterSettings(Settings):
    least_spread: float = setting(
        1,
        tr("Least spread"),
        "times",
        tr(
            "A new cluster's width, in standard deviations of each characteristic. Smaller gives more clusters."
        ),
        ge=0.01,
        le=100,
    )
    join_within: float = setting(
        0.8,
        tr("Join within"),
        "times",
        tr("A loan within this many widths of a cluster joins it."),
        gt=0,
        le=100,
    )
    guard_zone: float = setting(
        1.3,
        tr("Guard zone"),
        "times",
        tr("A loan this many times too far to join starts a new cluster; a nearer one waits."),
        ge=1,
        le=100,
    )
    most_clusters: int = setting(50, tr("Most clusters"), "", tr("The limit for each outcome."), ge=1, le=500)
    smallest_cluster: int = setting(
        10,
        tr("Smallest cluster"),
        "loans",
        tr("Smaller clusters are merged into those nearby."),
        ge=1,
        le=100_000,
    )


class Cluster(Record):
    """In standardised features."""

    loans: int = Field(ge=1)
    centre: tuple[float, ...]
    variance: tuple[PositiveFloat, ...]


def _squared_distances(rows: Floats, centres: Floats, variances: Floats) -> Floats:
    own = (centres**2 / variances).sum(axis=1)
    return np.asarray(rows**2 @ (1 / variances).T - 2 * rows @ (centres / variances).T + own)


class _Growth:
    def __init__(self, width: int, settings: ClusterSettings) -> None:
        self.settings, self.size = settings, 0
        self.counts = np.zeros(settings.most_clusters)
        self.centres, self.squares, self.variances = np.zeros((3, settings.most_clusters, width))

    def place(self, row: Floats) -> int:
        """The cluster that it joins or starts, or −1 if it must wait."""
        size, settings = self.size, self.settings
        distances = ((row - self.centres[:size]) ** 2 / self.variances[:size]).sum(axis=1)
        nearest, reach = distances.min(initial=np.inf), settings.join_within**2 * len(row)
        if nearest <= reach:
            place = int(distances.argmin())
        elif nearest > reach * settings.guard_zone**2 and size < settings.most_clusters:
            place, self.size = size, size + 1
        else:
            return -1
        gap = row - self.centres[place]
        self.counts[place] += 1
        self.centres[place] += gap / self.counts[place]
        self.squares[place] += gap * (row - self.centres[place])
        self.variances[place] = np.maximum(self.squares[place] / self.counts[place], settings.least_spread**2)
        return place


def grow(rows: Floats, settings: ClusterSettings, progress: Progress) -> Ints:
    """The cluster of each loan of one outcome, numbered from the largest."""
    growth, home = _Growth(rows.shape[1], settings), np.full(len(rows), -1)
    order = np.random.default_rng(0).permutation(len(rows))[:_LOANS_TO_GROW_FROM]
    for start in range(0, len(order), _BATCH):
        progress(start / len(order))
        # Those who waited through the last batch get a second chance after this one.
        for row in (*order[start : start + _BATCH], *order[max(0, start - _BATCH) : start]):
            if home[row] < 0:
                home[row] = growth.place(rows[row])
    for fewest in (1, settings.smallest_cluster):
        counts = np.bincount(home[home >= 0], minlength=growth.size)
        places = np.flatnonzero(counts >= min(fewest, counts.max()))
        loose = ~np.isin(home, places)
        distances = _squared_distances(rows[loose], growth.centres[places], growth.variances[places])
        home[loose] = places[distances.argmin(axis=1)]
    return np.asarray(np.argsort(np.argsort(-np.bincount(home), kind="stable"))[home])


def _summarised(rows: Floats, home: Ints, least_variance: float) -> tuple[Cluster, ...]:
    return tuple(
        Cluster(
            loans=len(members),
            centre=members.mean(axis=0).tolist(),
            variance=np.maximum(members.var(axis=0), least_variance).tolist(),
        )
        for members in (rows[home == place] for place in range(home.max() + 1))
    )


def _log_parts(clusters: tuple[Cluster, ...], rows: Floats) -> Floats:
    """Each cluster's part of the density of loans at each row."""
    centres, variances = np.array([c.centre for c in clusters]), np.array([c.variance for c in clusters])
    heights = np.log([c.loans for c in clusters]) - np.log(variances).sum(axis=1) / 2
    return np.asarray(heights - _squared_distances(rows, centres, variances) / 2)


def _log_sum(logs: Floats) -> Floats:
    highest = logs.max(axis=1)
    return np.asarray(highest + np.log(np.exp(logs - highest[:, None]).sum(axis=1)))


def _left_out_density(
    clusters: tuple[Cluster, ...], rows: Floats, home: Ints, least_variance: float
) -> Floats:
    """With each loan taken out of its cluster. Folds would not do: each grows quite different clusters."""
    logs = _log_parts(clusters, rows)
    for place, cluster in enumerate(clusters):
        others, squares = cluster.loans - 1, (rows[home == place] - cluster.centre) ** 2
        if not others:
            logs[home == place, place] = -np.inf
            continue
        stretch = cluster.loans / others
        variance = np.maximum((squares.sum(axis=0) - stretch * squares) / others, least_variance)
        logs[home == place, place] = (
            np.log(others) - (np.log(variance) + stretch**2 * squares / variance).sum(axis=1) / 2
        )
    return _log_sum(logs)


class Mixtures(Record):
    good: tuple[Cluster, ...] = Field(min_length=1)
    bad: tuple[Cluster, ...] = Field(min_length=1)

    def __call__(self, standardised: Floats) -> Floats:
        return _log_sum(_log_parts(self.bad, standardised)) - _log_sum(_log_parts(self.good, standardised))


class Clusters(IndexedModel):
    method: Literal["clusters"] = "clusters"
    settings: ClusterSettings
    mixtures: Mixtures
    curve: RiskCurve

    @model_validator(mode="after")
    def _has_every_feature(self) -> Self:
        clusters = self.mixtures.good + self.mixtures.bad
        if {len(part) for c in clusters for part in (c.centre, c.variance)} != {len(self.encoding.centre)}:
            raise ValueError(tr("the clusters do not match the characteristics."))
        return self

    @property
    def keeps_past_rows(self) -> bool:
        return any(cluster.loans < _FEWEST_TO_HIDE_IN for cluster in self.mixtures.good + self.mixtures.bad)

    def index(self, features: Floats) -> Floats:
        return self.curve(self.mixtures(self.encoding.standardised(features)))

    def details(self) -> list[Detail]:
        rows = [
            (outcome, cluster.loans, self._what_marks(cluster))
            for outcome, clusters in (("Good", self.mixtures.good), ("Bad", self.mixtures.bad))
            for cluster in clusters
        ]
        note = tr("Each is described by up to three terms in which it is furthest from the average loan.")
        return [Detail("Clusters", ["Outcome", "Loans", "Stands out by"], rows, note)]

    def _what_marks(self, cluster: Cluster) -> str:
        terms = sorted(
            zip(self.encoding.features, cluster.centre, strict=True), key=lambda term: -abs(term[1])
        )
        marks = [f"{'high' if gap > 0 else 'low'} {name}" for name, gap in terms[:3] if abs(gap) > 0.25]
        return "; ".join(marks) or "nothing"


def _fit(loans: PastLoans, settings: ClusterSettings, progress: Progress) -> Clusters:
    encoding = Encoding.of(loans)
    standardised = encoding.standardised(encoding.encode(loans.columns)[0])
    sides, left_out, least_variance = [], np.zeros(len(loans)), settings.least_spread**2
    for step, (sign, own) in enumerate(((-1, ~loans.bad), (1, loans.bad))):
        home = grow(standardised[own], settings, stage(progress, 0.4 * step, 0.4 * step + 0.4))
        clusters = _summarised(standardised[own], home, least_variance)
        left_out[own] += sign * _left_out_density(clusters, standardised[own], home, least_variance)
        left_out[~own] += sign * _log_sum(_log_parts(clusters, standardised[~own]))
        sides.append(clusters)
    progress(0.8)
    mixtures, curve = Mixtures(good=sides[0], bad=sides[1]), RiskCurve.of(left_out, loans.bad)
    return finished(Clusters, loans, settings, encoding, IndexCalibration(), mixtures=mixtures, curve=curve)


METHOD = Method(
    "clusters",
    tr("Clusters: how near an applicant is to groups of good and of bad loans."),
    ClusterSettings,
    Clusters,
    _fit,
)
