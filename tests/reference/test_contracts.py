"""Published schedules and APRs: Regulation Z's Appendix J, Soto's 2015 report for the European Commission, and
the figures that Apache Fineract's tests assert."""

from datetime import date

import numpy as np
import pytest

from creditdesk.engine.loans.apr import apr
from creditdesk.engine.loans.calendar import first_period
from creditdesk.engine.loans.contract import Contract
from creditdesk.engine.loans.schedule import schedule_of

SIGNING_FEE = {"fixed": 4000}


def apr_of(financed, payments, contract, start=None, first_due=None):
    first = first_period(contract, len(payments), start, first_due) if start else (1, 0)
    periods = float(contract.periods_a_year(np.array(1.0)))
    return (
        100
        * apr(np.array([financed], float), np.array(payments, float)[:, None], periods, *first, contract.apr)[
            0
        ]
    )


def split(schedule):
    return [(float(each.principal), float(each.interest)) for each in schedule.instalments]


@pytest.mark.parametrize(
    ("advance", "lent", "due", "frequency", "payments", "printed"),
    [
        (5000, (1, 10), (2, 10), "monthly", [230] * 24, 9.69),
        (5000, (1, 10), (2, 10), "monthly", [250] + [230] * 23, 10.08),
        (5000, (1, 10), (2, 10), "monthly", [230] * 23 + [280], 10.50),
        (6000, (2, 10), (4, 1), "monthly", [200] * 36, 11.82),
        (10_000, (5, 23), (10, 1), "quarterly", [385] * 40, 8.97),
        (500, (3, 20), (4, 21), "weekly", [17.6] * 30, 14.96),
        (200, (4, 3), (4, 11), "two-weekly", [9.5] * 19 + [30], 12.22),
        (400, (3, 18), (4, 20), "four-weekly", [39.5] + [38.31] * 11, 28.50),
    ],
)
def test_regulation_z(advance, lent, due, frequency, payments, printed):
    found = apr_of(advance, payments, Contract(frequency=frequency), date(1978, *lent), date(1978, *due))
    assert round(found, 2) == printed


def test_regulation_z_for_a_single_payment():
    schedule = schedule_of(1000, 255, 0.08 * 365 / 255, Contract(frequency="once", term_unit="days"))
    assert (float(schedule.payment), round(100 * schedule.apr, 2)) == (1080, 11.45)


@pytest.mark.parametrize(
    ("start", "due", "years"),
    [
        (date(2012, 1, 12), date(2012, 3, 15), 2 / 12 + 3 / 365),
        (date(2013, 1, 12), date(2013, 2, 15), 1 / 12 + 3 / 366),
    ],
)
def test_the_european_count_of_time(start, due, years):
    assert sum(first_period(Contract(apr="effective"), 12, start, due)) / 12 == pytest.approx(
        years, rel=1e-12
    )


@pytest.mark.parametrize(
    ("terms", "rate", "term", "dates", "payments", "printed"),
    [
        ({}, 0.06, 240, (), [1432.86] * 240, 6.434412),
        ({}, 0.06, 240, (date(2012, 1, 12), date(2012, 2, 15)), [1433.57] * 240, 6.434185),
        (
            {"fees": [SIGNING_FEE, {"fixed": 200 / 12, "paid": "each-instalment"}]},
            0.06,
            240,
            (),
            [1449.53] * 240,
            6.588554,
        ),
        (
            {"fees": [SIGNING_FEE, {"fixed": 8000, "paid": "financed"}]},
            0.06,
            240,
            (),
            [1490.18] * 240,
            6.961575,
        ),
        (
            {"balloon": 142_097.69 / 200_000},
            0.06,
            180,
            (),
            [1199.10] * 179 + [1199.10 + 142_097.69],
            6.409523,
        ),
        ({"balloon": 1}, 0.07, 240, (), [1166.67] * 239 + [201_166.67], 7.430479),
        (
            {"interest": "equal-principal"},
            0.06,
            240,
            (),
            [round(833.3333 + 1000 * (1 - k / 240), 2) for k in range(240)],
            6.476009,
        ),
    ],
)
def test_the_european_examples(terms, rate, term, dates, payments, printed):
    contract = Contract.checked({"apr": "effective", "fees": [SIGNING_FEE]} | terms)
    assert apr_of(196_000, payments, contract, *dates) == pytest.approx(printed, abs=1e-6)
    # The report's last instalments are not adjusted for rounding, as a real schedule's is.
    schedule = schedule_of(200_000, term, rate, contract, *dates)
    assert (float(schedule.payment), float(schedule.amount_financed)) == (payments[0], 196_000)
    assert 100 * schedule.apr == pytest.approx(printed, abs=1e-4)


def test_fineracts_level_schedules():
    assert split(schedule_of(12_000, 4, 0.24)) == [
        (2911.49, 240),
        (2969.72, 181.77),
        (3029.11, 122.38),
        (3089.68, 61.79),
    ]
    weekly = schedule_of(100, 6, 0.094822, Contract(frequency="weekly", term_unit="weeks"))
    assert split(weekly) == [
        (16.59, 0.18),
        (16.62, 0.15),
        (16.65, 0.12),
        (16.68, 0.09),
        (16.71, 0.06),
        (16.75, 0.03),
    ]


def test_fineracts_schedules_of_equal_principal():
    contract = Contract(interest="equal-principal", round_to=100)
    rows = split(schedule_of(10_000_000, 24, 0.24, contract))
    assert [*rows[:2], rows[-1]] == [(416_700, 200_000), (416_700, 191_700), (415_900, 8300)]
    rows = split(schedule_of(10_000_000, 24, 0.24, contract.changed({"interest_only": 5})))
    assert [*rows[:7], rows[-1]] == [
        *[(0, 200_000)] * 5,
        (526_300, 200_000),
        (526_300, 189_500),
        (526_600, 10_500),
    ]


def test_a_flat_rates_apr_is_nearly_double():
    schedule = schedule_of(1200, 24, 0.1, Contract(interest="flat"))
    assert set(split(schedule)) == {(50, 10)}
    assert 0.18 < schedule.apr < 0.2


@pytest.mark.parametrize("first_due", [date(2026, 1, 20), date(2026, 2, 27), date(2026, 4, 3)])
def test_with_no_fees_an_odd_first_period_leaves_the_apr_at_the_rate(first_due):
    assert schedule_of(50_000, 36, 0.18, Contract(), date(2026, 1, 10), first_due).apr == pytest.approx(
        0.18, abs=1e-6
    )


def test_a_series_returns_to_its_own_day_after_a_short_month():
    for dates in ((date(2024, 12, 31), None), (date(2024, 12, 20), date(2025, 1, 31))):
        days = [each.due.day for each in schedule_of(900, 4, 0.1, Contract(), *dates).instalments]
        assert days == [31, 28, 31, 30]
