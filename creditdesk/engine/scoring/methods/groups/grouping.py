"""Which group an applicant is in: by a column's value, or by the nearest cluster (Khudnitskaya 2.1.1)."""

from typing import Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from creditdesk.engine.arrays import Column, Columns, Floats, Ints
from creditdesk.engine.fields.describe import spellings
from creditdesk.engine.progress import Progress
from creditdesk.engine.records import Record
from creditdesk.engine.text import match_key
from creditdesk.language import tr

UNSEEN = -1
_MOST_ROUNDS = 100


class Grouping(Record):
    name: str
    labels: tuple[str | None, ...]
    """None is the group of those who left the column blank."""
    features: tuple[int, ...] = ()
    """The features that were clustered; none where `name` is a column."""
    centres: tuple[tuple[float, ...], ...] = ()

    @model_validator(mode="after")
    def _has_a_centre_a_cluster(self) -> Self:
        wanted = [len(self.features)] * len(self.labels) if self.features else []
        if not self.labels or [len(centre) for centre in self.centres] != wanted:
            raise ValueError(tr("the centres do not match the clusters."))
        return self

    @classmethod
    def of_column(cls, name: str, values: Column) -> Self:
        blank = [None] if pd.isna(values).any() else []
        return cls(name=name, labels=(*spellings(values), *blank))

    @classmethod
    def of_clusters(
        cls,
        name: str,
        standardised: Floats,
        features: list[int],
        most: int,
        smallest: int,
        progress: Progress,
    ) -> Self:
        points = standardised[:, features]
        centres = _k_means(points, max(1, min(most, len(points) // smallest)), progress)
        centres = _merged(points, centres, smallest)
        labels = tuple(f"Cluster {place + 1}" for place in range(len(centres)))
        return cls(name=name, labels=labels, features=tuple(features), centres=centres.tolist())

    def places(self, applicants: Columns, standardised: Floats) -> Ints:
        """Each applicant's position among the labels, or UNSEEN."""
        if self.features:
            return _nearest(standardised[:, self.features], np.array(self.centres))
        known = {label and match_key(label): place for place, label in enumerate(self.labels)}
        codes, distinct = pd.factorize(applicants[self.name])
        keys = [*(match_key(str(text)) for text in distinct), None]
        return np.array([known.get(key, UNSEEN) for key in keys])[codes]


def group_sums(places: Ints, values: Floats, groups: int) -> Floats:
    """The rows of `values`, of any shape, summed by group."""
    columns = values.reshape(len(places), -1).T
    sums = np.array([np.bincount(places, column, groups) for column in columns], dtype=float)
    return sums.T.reshape(groups, *values.shape[1:])


def _nearest(points: Floats, centres: Floats) -> Ints:
    """Without a matrix product, whose rounding could make the answer depend on the rest of the batch."""
    best, places = np.full(len(points), np.inf), np.zeros(len(points), dtype=np.int64)
    for place, centre in enumerate(centres):
        distance = ((points - centre) ** 2).sum(axis=1)
        places[distance < best] = place
        best = np.minimum(best, distance)
    return places


def _k_means(points: Floats, count: int, progress: Progress) -> Floats:
    """Started, as in the thesis, from equal slices, so that no seed is needed."""
    from scipy.cluster.vq import vq

    widest = np.linalg.eigh(points.T @ points)[1][:, -1]
    order = np.argsort(points @ widest * np.sign(widest[np.abs(widest).argmax()]), kind="stable")
    places = np.argsort(order) * count // len(points)
    for done in range(_MOST_ROUNDS):
        progress(done / _MOST_ROUNDS)
        sizes = np.bincount(places, minlength=count)
        centres = group_sums(places, points, count)[sizes > 0] / sizes[sizes > 0, None]
        before, places = places, vq(points, centres)[0].astype(np.int64)
        if (before == places).all():
            break
    return np.unique(centres.round(6), axis=0)


def _merged(points: Floats, centres: Floats, smallest: int) -> Floats:
    """Join the smallest cluster to its nearest neighbour until all are large enough."""
    from scipy.cluster.vq import vq

    while len(centres) > 1:
        sizes = np.bincount(vq(points, centres)[0], minlength=len(centres))
        small = int(sizes.argmin())
        if sizes[small] >= smallest:
            break
        gone, size = centres[small], sizes[small]
        centres, sizes = np.delete(centres, small, axis=0), np.delete(sizes, small)
        near = _nearest(gone[None], centres)[0]
        centres[near] += (gone - centres[near]) * size / max(size + sizes[near], 1)
    return centres
