from dataclasses import replace

import numpy as np
import pytest
from lifelines import AalenJohansenFitter
from sklearn.metrics import roc_auc_score

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.lifetimes.exposure import cumulative_incidence
from creditdesk.engine.lifetimes.hazards import fit_hazards
from creditdesk.engine.lifetimes.outlook import Outlook
from creditdesk.engine.loans.economics import Experience
from creditdesk.engine.loans.timing import Timing
from tests.engine.lifetimes.books import settling, simulate, stopping


def outlook_of(lives):
    return Outlook(lives, fit_hazards(lives))


def test_constant_hazards_give_the_worked_lifetime_risk():
    timing, risk = Timing.from_hazards(np.full(36, 0.003), np.full(36, 0.01))
    assert risk == pytest.approx(0.003 * (1 - 0.987**36) / 0.013) == pytest.approx(0.08669, abs=5e-6)
    assert (timing.defaults.sum(), timing.repayments.sum()) == pytest.approx((1, 1))


def test_boyles_timing_is_even_and_early_repayment_loses_the_interest_stated():
    plain = Timing.from_experience(24, Experience(0.5, 0.37, 0))
    assert plain.defaults == pytest.approx(np.full(24, 1 / 24))
    assert plain.repayments[-1] == 1
    months = np.arange(1, 25)
    interest_paid = np.cumsum(months[::-1]) / months.sum()
    assert Timing.from_experience(24, Experience(0.5, 0.37, 0.2)).repayments @ interest_paid == pytest.approx(
        0.8, abs=0.01
    )


def test_known_hazards_are_recovered():
    hazards = fit_hazards(simulate(200_000, 1, spread=0, oldest=48).lives()).hazards
    for term in (24, 48):
        months = np.arange(1, min(term, 36))
        stops, settles = (each[: len(months)] for each in hazards.of_term(term))
        assert stops == pytest.approx(stopping(months), rel=0.15)
        assert settles == pytest.approx(settling(months), rel=0.12)


@pytest.mark.filterwarnings("ignore:Tied event times")
def test_the_counted_curves_are_those_of_lifelines():
    lives = replace(simulate(3000, 2, terms=(48,)).lives(), write_off_lag=0, late=np.zeros(3000, dtype=bool))
    lives = lives.take(lives.age > 0)
    months, event = (
        np.where(lives.running, lives.age, lives.ended_in),
        np.select([lives.bad, lives.good], [1, 2]),
    )
    # lifelines breaks ties at random, so they are broken here: within a month, endings come before censoring.
    months = months + np.where(event == 0, 0.5, np.linspace(0, 0.4, len(months)))
    for kind, ours in enumerate(cumulative_incidence(lives), start=1):
        theirs = AalenJohansenFitter(calculate_variance=False).fit(months, event, kind).cumulative_density_
        assert ours == pytest.approx(theirs.iloc[:, 0].asof(np.arange(len(ours)) + 1.45).to_numpy(), abs=1e-9)


@pytest.mark.parametrize("slipping", [0, 0.02])
def test_the_range_holds_the_final_rate_whether_or_not_late_loans_catch_up(slipping):
    hits, errors, late_errors = 0, [], []
    for seed in range(20):
        book = simulate(6000, seed, slipping=slipping)
        outlook = outlook_of(book.lives())
        summary = outlook.summary(outlook.chance_bad)
        hits += summary.default_rate_range[0] <= book.bad.mean() <= summary.default_rate_range[1]
        errors.append(summary.default_rate / book.bad.mean() - 1)
        late_errors.append(summary.late_default - book.bad[book.late].mean())
    assert hits >= 17
    assert abs(np.mean(errors)) < 0.06
    assert abs(np.mean(late_errors)) < 0.15


def test_a_wave_of_arrears_raises_the_rate():
    lives = simulate(6000, 3).lives()
    wave = replace(lives, late=lives.running & (np.arange(6000) % 5 == 0) | lives.late)
    assert outlook_of(wave).chance_bad.mean() > outlook_of(lives).chance_bad.mean() + 0.04


def test_endings_of_unknown_date_are_placed_by_comparing_older_and_newer_loans():
    book = simulate(60_000, 4, oldest=60)
    lives = book.lives()
    undated = replace(lives, paid=np.where(lives.running, lives.paid, np.nan))
    assert outlook_of(undated).chance_bad.mean() == pytest.approx(book.bad.mean(), rel=0.1)


def test_weighted_outcomes_so_far_stand_for_the_final_ones_and_flatter_no_score():
    book = simulate(40_000, 5, terms=(36,))
    outlook, so_far = outlook_of(book.lives()), book.lives().bad
    for score in (book.applicants.Quality.to_numpy(), book.applicants.Noise.to_numpy(float)):
        weights = outlook.prospects.weights(outlook.chance_bad_given(score))
        assert np.average(so_far, weights=weights) == pytest.approx(book.bad.mean(), rel=0.12)
        auc = roc_auc_score(so_far, -score, sample_weight=weights)
        assert auc == pytest.approx(roc_auc_score(book.bad, -score), abs=0.025)


def test_a_young_book_says_how_much_is_extrapolated_and_a_younger_one_is_refused():
    outlook = outlook_of(simulate(20_000, 6, oldest=24, terms=(48,)).lives())
    outlook.refuse_if_too_young()
    said = " ".join(outlook.summary(outlook.chance_bad).in_words())
    assert "rest on extrapolation: loans of 48 months can be judged only up to month 20" in said
    with pytest.raises(CreditDeskError, match=r"too young.*Add older loans"):
        outlook_of(simulate(20_000, 6, oldest=9, terms=(48,)).lives()).refuse_if_too_young()


def test_a_book_can_be_seen_as_it_stood_earlier():
    book = simulate(2000, 7)
    then, earlier = replace(book, age=book.age - 10).lives(), book.lives().earlier(10)
    made = earlier.age >= 0
    for name in ("bad", "running", "age"):
        assert np.array_equal(getattr(earlier, name)[made], getattr(then, name)[made])
