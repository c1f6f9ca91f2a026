"""On synthetic books of 2,000 loans a year, simulated from known hazards."""

from dataclasses import replace

import numpy as np
import pytest

from creditdesk.engine.loans.timing import Timing
from creditdesk.engine.monitoring.reported import Followed, Reported
from creditdesk.engine.monitoring.vintages import vintages_of

A_MONTH, LAG, TERMS = 167, 4, (36, 60)


def hazards(term):
    """Defaults are likeliest in the second year."""
    month = np.arange(1, term + 1)
    return 0.001 + 0.0045 * (month / 18) * np.exp(1 - month / 18), 0.005 + 0.0005 * np.minimum(month, 24)


TIMINGS, RISKS = zip(*(Timing.from_hazards(*hazards(term)) for term in TERMS), strict=True)


def first_of(month):
    return (np.datetime64("2020-01") + month).astype("datetime64[D]").astype(float)


class Book:
    def __init__(self, seed, months, doubled_from=np.inf, a_month=A_MONTH):
        self.random = random = np.random.default_rng(seed)
        self.lent = np.repeat(np.arange(months), a_month)
        self.kind = (random.random(len(self.lent)) < 0.25).astype(int)
        self.risk = np.array(RISKS)[self.kind] * random.uniform(0.3, 1.7, len(self.lent))
        self.bad = random.random(len(self.lent)) < self.risk * np.where(self.lent >= doubled_from, 2, 1)
        self.paid = np.zeros(len(self.lent))
        for kind, timing in enumerate(TIMINGS):
            for bad, chances in ((True, timing.defaults), (False, timing.repayments)):
                rows = (self.kind == kind) & (self.bad == bad)
                self.paid[rows] = random.choice(len(chances), rows.sum(), p=chances) + (not bad)

    def reported(self, month, *, arrears=True):
        """Some loans that will be repaid are behind too, and one in 2,000 by three instalments."""
        age, lasts = month - self.lent, self.paid + self.bad * (LAG + 1)
        ended = lasts <= age
        slipped = self.random.choice(4, len(age), p=[0.975, 0.02, 0.0045, 0.0005])
        behind = np.where(self.bad & (self.paid < age), age - self.paid, np.minimum(slipped, age))
        unknown = np.full(len(age), np.nan)
        return Reported(
            first_of(self.lent),
            first_of(np.full(len(age), month)),
            ended,
            ended & self.bad,
            np.where(ended, np.nan, behind) if arrears else unknown,
            np.where(ended, self.paid, age - behind) if arrears else unknown,
            np.where(ended, lasts, np.nan) if arrears else unknown,
        )

    def vintages(self, month, reported=None, **options):
        rows = self.lent <= month
        followed = Followed.of((reported or self.reported(month, **options))[rows], LAG)
        return vintages_of(followed, self.risk[rows], TIMINGS, self.kind[rows])

    def raises_the_alert(self, months, **options):
        found = (self.vintages(month, **options) for month in months)
        return any(each.excess or any(item.too_many for item in each.quarters.values()) for each in found)


def share_alerted(books, age, *, doubled, **options):
    """In the year after a book reaches that age, checked each month."""
    made = (Book([age, seed], age + 13, age if doubled else np.inf) for seed in range(books))
    return np.mean([book.raises_the_alert(range(age + 12, age, -1), **options) for book in made])


def test_the_books_have_a_lifetime_risk_of_about_14_percent():
    assert Book(0, 60).bad.mean() == pytest.approx(0.14, abs=0.01)


@pytest.mark.parametrize("age", [0, 48])
def test_a_doubled_risk_of_new_loans_raises_the_alert_within_a_year(age):
    assert share_alerted(40, age, doubled=True) >= 0.9


@pytest.mark.parametrize(("age", "years"), [(0, 100), (48, 40)])
def test_a_steady_book_raises_it_in_at_most_one_year_in_twenty(age, years):
    assert share_alerted(years, age, doubled=False) <= 0.05


@pytest.fixture(scope="module")
def large():
    return Book(1, 30, a_month=3000)


@pytest.mark.parametrize("arrears", [True, False])
def test_the_expected_curve_is_the_one_that_comes_about(large, arrears):
    found = large.vintages(30, arrears=arrears)
    assert found.total.ratio == pytest.approx(1, abs=0.04)
    oldest = found.quarters["2020 Q1"]
    assert oldest.defaulted_by_month == pytest.approx(oldest.expected_by_month, abs=0.007)
    assert oldest.defaulted_by_month[-1] * oldest.loans == pytest.approx(oldest.defaults, abs=0.01)
    assert oldest.expected_by_month[-1] * oldest.loans == pytest.approx(oldest.expected, abs=0.01)


def ratios_however_reported(large):
    now, then = (large.reported(month, arrears=False) for month in (30, 20))
    endings_alone = replace(now, as_of=np.where(now.ended, now.as_of, np.nan))
    endings_since = replace(now, as_of=np.where(now.ended, now.as_of, then.as_of))
    never_repeated = replace(now, as_of=np.where(then.ended, then.as_of, now.as_of))
    old_loans_are_stale = Reported(
        **{name: np.where(large.lent < 9, vars(then)[name], values) for name, values in vars(now).items()}
    )
    is_named = large.lent < 18
    new_loans_are_missing = replace(
        now, as_of=np.where(is_named, now.as_of, np.nan), ended=now.ended & is_named, bad=now.bad & is_named
    )
    cases = (endings_alone, endings_since, never_repeated, old_loans_are_stale, new_loans_are_missing)
    found = [large.vintages(30, reported) for reported in cases]
    assert found[0].assumed_running == (~now.ended).sum()
    assert found[3].reported_earlier == (large.lent < 9).sum()
    assert found[4].not_reported == (~is_named).sum()
    return [each.total.ratio for each in found]


def test_however_the_outcomes_were_reported_the_comparison_is_fair():
    """One book's ratios vary by about 2%, so several are averaged."""
    ratios = [ratios_however_reported(Book(seed, 30, a_month=3000)) for seed in range(5)]
    assert np.mean(ratios, axis=0) == pytest.approx(1, abs=0.025)
