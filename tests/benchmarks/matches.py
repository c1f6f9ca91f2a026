"""Proposing customers among 200,000 synthetic ones, beside RapidFuzz's own scan of the whole names.

python -m tests.benchmarks.matches
"""

import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from rapidfuzz import fuzz, process

from creditdesk.engine.decision.people import Customer
from creditdesk.engine.names import plain
from creditdesk.store import customers
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.customers import matches

CUSTOMERS, SEARCHES, TARGET = 200_000, 200, 0.1


def synthetic_words(random, count):
    syllables = [
        start + vowel
        for start in [
            "b",
            "ch",
            "d",
            "f",
            "g",
            "h",
            "j",
            "k",
            "l",
            "m",
            "n",
            "p",
            "r",
            "s",
            "st",
            "t",
            "v",
            "w",
            "z",
        ]
        for vowel in "aeiouéö"
    ]
    return ["".join(random.choice(syllables, random.integers(2, 5))).title() for _ in range(count)]


def synthetic_customers(random):
    """As in life, a few names are common and most are rare."""

    def drawn(count, steepness):
        weights = 1 / np.arange(5, count + 5) ** steepness
        return random.choice(synthetic_words(random, count), CUSTOMERS, p=weights / weights.sum())

    births = (date(1950, 1, 1) + timedelta(int(days)) for days in random.integers(0, 20_000, CUSTOMERS))
    named = zip(drawn(6000, 1), drawn(120_000, 0.7), births, strict=True)
    return [
        Customer(f"N{key}", f"{first} {last}", born.isoformat())
        for key, (first, last, born) in enumerate(named)
    ]


def mistyped(random, name):
    """The surname first, no accents, and two of its letters swapped."""
    first, last = plain(name).split()
    at = random.integers(len(last) - 1)
    return f"{last[:at]}{last[at + 1]}{last[at]}{last[at + 2 :]} {first}"


def timed(job, *arguments, **options):
    start = time.process_time()
    return job(*arguments, **options), time.process_time() - start


def main():
    random = np.random.default_rng(1)
    people = synthetic_customers(random)
    names = [plain(person.name) for person in people]
    with (
        tempfile.TemporaryDirectory() as folder,
        Workspace(Path(folder, "many.creditdesk"), "", create=True) as workspace,
    ):
        with workspace.writing() as db:
            customers.add(db, people)
        print(f"Reading the names, once: {timed(matches.prepare, workspace)[1]:.2f} s")
        ours, scans, by_name, by_birth = [], [], 0, 0
        for person in (people[place] for place in random.integers(CUSTOMERS, size=SEARCHES)):
            typed = mistyped(random, person.name)
            ours.append(
                timed(matches.likely, workspace, Customer(name=typed[: random.integers(3, len(typed))]))[1]
            )
            found, seconds = timed(matches.likely, workspace, Customer(name=typed))
            ours.append(seconds)
            by_name += person.name in (match.customer.name for match in found)
            by_birth += (
                matches.likely(workspace, Customer(name=typed, born=person.born))[0].customer == person
            )
            if len(scans) < 20:
                scans.append(timed(process.extract, typed, names, scorer=fuzz.token_sort_ratio)[1])
    median, scan = np.median(ours), np.median(scans)
    print(
        f"A search: median {1000 * median:.0f} ms, slowest {1000 * max(ours):.0f} ms; the target is {1000 * TARGET:.0f}"
    )
    print(f"The scan: {1000 * scan:.0f} ms, a ratio of {median / scan:.2f}")
    print(
        f"The name is proposed: {by_name / SEARCHES:.1%}. With the birth date, first: {by_birth / SEARCHES:.1%}"
    )


if __name__ == "__main__":
    main()
