"""Characteristics as a matrix of numbers, for the methods that need one."""

from typing import Self

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Columns, Flags, Floats, Ints
from creditdesk.engine.fields.describe import spellings
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.fields.special import evident_codes
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.text import match_key

_MOST_LEVELS, _FEWEST_FOR_A_LEVEL = 40, 5
_LEAST_INDICATOR_SPREAD = 0.25  # so that a rare category does not look infinitely far away
_FARTHEST = 1e6  # spreads from the mean; keeps arithmetic finite and changes no sane value


class Coding(Record):
    """One characteristic. A number is itself, with indicators for blanks and special codes.

    A category is indicators against its commonest value, with the rare ones pooled.
    """

    name: str
    mean: float | None = None
    """Of a number; it stands in for a blank or a code."""
    codes: tuple[float, ...] = ()
    levels: tuple[str, ...] = ()
    """The first is the reference."""
    rare: tuple[str, ...] = ()
    has_blanks: bool = False
    cautious: float | str | None = None
    """What stands in for a value that the past loans never showed."""

    @classmethod
    def of(cls, characteristic: Characteristic, values: Column) -> Self:
        has_blanks = bool(pd.isna(values).any())
        if characteristic.kind == "category":
            counts = spellings(values)
            common = [
                text for text, count in counts.most_common(_MOST_LEVELS) if count >= _FEWEST_FOR_A_LEVEL
            ]
            levels = common or list(counts)[:1]
            rare = [text for text in counts if text not in levels]
            return cls(
                name=characteristic.name, levels=tuple(levels), rare=tuple(rare), has_blanks=has_blanks
            )
        known = values[~np.isnan(values)]
        codes = sorted(evident_codes(np.unique(known), set())) if len(known) else []
        plain = known[~np.isin(known, codes)]
        mean = float(plain.mean()) if len(plain) else 0.0
        return cls(name=characteristic.name, mean=mean, codes=tuple(codes), has_blanks=has_blanks)

    @property
    def features(self) -> list[str]:
        own = [self.name] if self.mean is not None else []
        kinds = [*(f"{code:.15g}" for code in self.codes), *self.levels[1:]]
        if self.rare:
            kinds.append("(rare)")
        if self.has_blanks:
            kinds.append("(blank)")
        return own + [f"{self.name}={kind}" for kind in kinds]

    def encode(self, values: Column) -> tuple[list[Column], Flags]:
        """Its features, and where a value was unseen."""
        if self.mean is not None:
            unseen = np.isnan(values) & (not self.has_blanks)
            values = np.where(
                unseen, self.cautious if isinstance(self.cautious, float) else self.mean, values
            )
            blank, coded = np.isnan(values), [values == code for code in self.codes]
            plain = np.where(blank | np.any(coded, axis=0), self.mean, values)
            if self.has_blanks:
                coded.append(blank)
            return [plain, *coded], unseen
        pooled, blank_level = len(self.levels), len(self.levels) + 1
        places = {
            match_key(text): min(place, pooled) for place, text in enumerate((*self.levels, *self.rare))
        }
        codes, distinct = pd.factorize(values)
        level = np.array(
            [*(places.get(match_key(text), -1) for text in distinct), blank_level if self.has_blanks else -1]
        )[codes]
        unseen = level < 0
        level[unseen] = places.get(match_key(str(self.cautious)), 0)
        kinds = list(range(1, pooled))
        if self.rare:
            kinds.append(pooled)
        if self.has_blanks:
            kinds.append(blank_level)
        return [level == kind for kind in kinds], unseen


class Encoding(Record):
    codings: tuple[Coding, ...]
    centre: tuple[float, ...]
    spread: tuple[float, ...]
    """Of each feature among the past loans."""

    @classmethod
    def of(cls, loans: PastLoans) -> Self:
        codings = tuple(Coding.of(item, loans.columns[item.name]) for item in loans.schema.characteristics)
        features, _ = _stacked(codings, loans.columns)
        is_indicator = ((features == 0) | (features == 1)).all(axis=0)
        spread = np.maximum(features.std(axis=0), _LEAST_INDICATOR_SPREAD * is_indicator)
        # Rounding can leave a constant column a tiny spread.
        varies = (np.ptp(features, axis=0) > 0) & (spread > 0)
        return cls(
            codings=codings,
            centre=features.mean(axis=0).tolist(),
            spread=np.where(varies, spread, 1).tolist(),
        )

    @property
    def features(self) -> list[str]:
        return [feature for coding in self.codings for feature in coding.features]

    @property
    def owners(self) -> Ints:
        """For each feature, the position of its characteristic."""
        return np.repeat(np.arange(len(self.codings)), [len(coding.features) for coding in self.codings])

    def encode(self, applicants: Columns) -> tuple[Floats, Flags]:
        """The features in their own units, and which characteristics were unseen."""
        features, unseen = _stacked(self.codings, applicants)
        centre, reach = np.array(self.centre), _FARTHEST * np.array(self.spread)
        return np.clip(features, centre - reach, centre + reach), unseen

    def by_characteristic(self, parts: Floats) -> Floats:
        """A table with a column a feature, summed to one with a column a characteristic."""
        owners = self.owners
        return np.asarray(parts @ (owners[:, None] == np.arange(len(self.codings))).astype(float))

    def standardised(self, features: Floats) -> Floats:
        return np.asarray((features - np.array(self.centre)) / np.array(self.spread))


def _stacked(codings: tuple[Coding, ...], applicants: Columns) -> tuple[Floats, Flags]:
    parts = [coding.encode(applicants[coding.name]) for coding in codings]
    unseen = np.column_stack([flags for _, flags in parts])
    columns = [column for features, _ in parts for column in features]
    return np.ascontiguousarray(np.array(columns, dtype=float).reshape(len(columns), len(unseen)).T), unseen
