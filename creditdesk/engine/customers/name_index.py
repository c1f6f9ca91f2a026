"""Finding people by name, whatever the accents, the order or a slip of the finger."""

from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from creditdesk.engine.names import name_words

_BEGUN, _INITIAL = 0.6, 0.5
"""What a word counts for that is only begun, or is known by its first letter. A whole one counts for more."""
_MOST_WORDS = 8


class Likeness(NamedTuple):
    key: int
    rank: float
    is_same_name: bool
    """All of the shorter name is in the longer, but for slips."""


class NameIndex:
    """In memory, and only ever added to."""

    def __init__(self) -> None:
        self._places: dict[str, array[int]] = {}
        """By word: the people who have it."""
        self._by_length: dict[int, list[str]] = {}
        self._by_start: dict[str, list[str]] = {}
        self._keys, self._sizes, self._births = array("q"), array("q"), array("q")

    def add(self, key: int, name: str, born: str | None = None) -> None:
        words = name_words(name)
        for word in words:
            if word not in self._places:
                self._places[word] = array("q")
                self._by_length.setdefault(len(word), []).append(word)
                self._by_start.setdefault(word[:2], []).append(word)
            self._places[word].append(len(self._keys))
        self._keys.append(key)
        self._sizes.append(len(words))
        self._births.append(hash(born) if born else 0)

    def nearest(self, name: str, born: str | None, most: int) -> list[Likeness]:
        """The likeliest first. With the same date of birth one word is enough, as after a marriage."""
        typed = sorted(name_words(name), key=lambda word: (-len(word), word))[:_MOST_WORDS]
        if not typed or not self._keys:
            return []
        best = np.zeros((len(typed), len(self._keys)), dtype=np.float32)
        for row, word in zip(best, typed, strict=True):
            for worth, other in sorted(self._like(word)):
                row[np.array(self._places[other])] = worth
        places = np.flatnonzero(best.max(axis=0) > _INITIAL)
        best, sizes, births = best[:, places], np.array(self._sizes)[places], np.array(self._births)[places]
        matched, whole = (np.minimum(found.sum(axis=0), sizes) for found in (best > 0, best > _BEGUN))
        birth = np.where(births == hash(born), 1, np.where(births == 0, 0, -1)) if born else 0 * births
        shorter = np.minimum(sizes, len(typed))
        is_same = (whole >= shorter) & ((shorter > 1) | (sizes == len(typed)))
        is_likely = (matched >= min(len(typed), 2)) | ((birth == 1) & (whole > 0))
        rank = np.minimum(best.sum(axis=0), sizes) - 0.05 * (sizes - matched) + 0.5 * is_same + birth
        found = np.flatnonzero(is_likely)[::-1]  # the newest first, among equals
        found = found[np.argsort(-rank[found], kind="stable")[:most]]
        return [Likeness(self._keys[places[at]], float(rank[at]), bool(is_same[at])) for at in found]

    def _like(self, word: str) -> Iterator[tuple[float, str]]:
        from rapidfuzz.distance import OSA
        from rapidfuzz.process import extract_iter

        if len(word) == 1:
            starts = (words for start, words in self._by_start.items() if start[0] == word)
            yield from ((_INITIAL, other) for words in starts for other in words)
            return
        if word[0] in self._places:
            yield _INITIAL, word[0]
        yield from ((_BEGUN, other) for other in self._by_start.get(word[:2], ()) if other.startswith(word))
        slips = 0 if len(word) < 3 else 1 if len(word) < 8 else 2
        for length in range(len(word) - slips, len(word) + slips + 1):
            near = extract_iter(
                word, self._by_length.get(length, []), scorer=OSA.distance, score_cutoff=slips
            )
            yield from ((1 - distance / max(len(word), length), other) for other, distance, _ in near)
