"""The bivariate probit with selection."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import integrate, optimize, stats
from scipy.special import log_ndtr

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.methods import bivariate
from creditdesk.engine.scoring.methods.selection_probit import METHOD
from creditdesk.engine.scoring.registry import METHODS
from tests.benchmarks.selection import applicants, estimates, fitted

LOANS, EVERYONE, TRUE_RISK = applicants(8000, -0.6, seed=1)


@pytest.fixture(scope="module")
def model():
    return fitted(LOANS, acceptance_only="Quota")


@pytest.mark.parametrize("rho", [-0.95, -0.4, 0, 0.6, 0.98])
def test_the_distribution_function_matches_integration_far_into_the_tails(rho):
    for a, b in [(0, 0), (0, -1), (1.2, -0.3), (2, 3), (-2, -2.5), (-7, 1), (-9, -8), (4, -12)]:
        low, high = sorted((a, b))

        def log_density(t, high=high):
            return stats.norm.logpdf(t) + log_ndtr((high - rho * t) / np.sqrt(1 - rho**2))

        top = log_density(low)
        area = integrate.quad(
            lambda t, top=top: np.exp(log_density(t) - top), low - 12, low, points=[low - 0.05]
        )[0]
        assert bivariate.log_both_below(np.array([a]), np.array([b]), rho)[0] == pytest.approx(
            top + np.log(area), abs=1e-4
        )


def test_the_gradient_and_information_match_finite_differences():
    random = np.random.default_rng(0)
    rows = bivariate.Applicants(
        random.normal(size=(60, 2)),
        random.random(60) < 0.3,
        random.normal(size=(60, 3)),
        random.normal(size=(30, 3)),
    )
    at = random.normal(0, 0.5, 6)
    gradient, information = rows.derivatives(at)
    np.testing.assert_allclose(gradient, optimize.approx_fprime(at, rows.log_likelihood), atol=1e-4)
    np.testing.assert_allclose(
        -information, optimize.approx_fprime(at, lambda x: rows.derivatives(x)[0]), atol=1e-4
    )


def test_parameters_are_recovered_and_intervals_cover():
    errors, covers, rejects = estimates(2500, -0.6, 25)
    assert (np.abs(errors.mean(axis=0)) < 3.5 * errors.std(axis=0) / 5).all()
    assert 0.89 < covers.mean() < 0.995
    assert rejects.mean() > 0.9


def test_it_gives_the_risk_of_all_applicants_where_a_probit_of_accepts_is_too_low(model):
    risk, plain = (
        one.score(EVERYONE).default_probability for one in (model, fitted(LOANS, METHODS["probit"]))
    )
    assert np.abs(risk - TRUE_RISK).mean() < 0.02
    assert plain.mean() < TRUE_RISK.mean() - 0.05
    assert np.abs(model.score(EVERYONE).contributions[:, 2]).max() < 1e-6
    new = applicants(30_000, -0.6, seed=2)[0]
    further = model.further_results(new.columns)
    assert further["Chance of default if accepted as in the past"].mean() == pytest.approx(
        new.bad.mean(), abs=0.012
    )
    assert model.further_results(EVERYONE)["Chance of acceptance in the past"].mean() == pytest.approx(
        len(LOANS) / 8000, abs=0.005
    )


def test_with_no_correlation_it_is_the_plain_probit():
    results, plain = (
        fitted(LOANS, correlation=0).fit_results(),
        fitted(LOANS, METHODS["probit"]).fit_results(),
    )
    for key in ("coefficients", "standard_errors"):
        assert results[key] == pytest.approx(plain[key], rel=1e-4)
    assert results["correlation_p_value"] is None


def test_doubts_are_told(model):
    assert "accepted applicants only" in model.warnings[0]
    assert not model.unsound
    assert not any("No column is acceptance-only" in warning for warning in model.warnings)
    assert any("No column is acceptance-only" in warning for warning in fitted(LOANS).warnings)
    assert "bound" in fitted(applicants(1500, 0.9999, seed=3)[0], acceptance_only="quota").unsound


def test_a_fit_that_is_cut_short_is_unsound(monkeypatch):
    monkeypatch.setattr(bivariate, "_MOST_STEPS", 1)
    assert "did not converge" in fitted(LOANS, acceptance_only="quota").unsound


def test_a_column_that_rejects_lack_does_not_explain_acceptance():
    columns = {**LOANS.rejects.columns, "arrears": np.full(len(LOANS.rejects), np.nan)}
    model = fitted(replace(LOANS, rejects=replace(LOANS.rejects, columns=columns)), acceptance_only="quota")
    assert model.fit_results()["acceptance_standard_errors"]["arrears=(blank)"] is None
    assert any("'arrears' is blank for nearly all rejects" in warning for warning in model.warnings)


@pytest.mark.parametrize(
    ("loans", "settings", "said"),
    [
        (replace(LOANS, rejects=None), {}, "come with none"),
        (LOANS, {"acceptance_only": "quoat"}, "Did you mean 'quota'"),
        (LOANS, {"acceptance_only": "quota, income, arrears"}, "at least one column"),
        (LOANS, {"segment_by": "arrears"}, "cannot be split"),
    ],
)
def test_refusals(loans, settings, said):
    with pytest.raises(CreditDeskError, match=said):
        fitted(loans, **settings)


def test_it_is_repeatable_and_checked_on_loading(model):
    assert (
        METHOD.model.model_validate_json(model.model_dump_json())
        == model
        == fitted(LOANS, acceptance_only="Quota")
    )
    assert all(len(row) == len(detail.headings) for detail in model.details() for row in detail.rows)
    saved = json.loads(model.model_dump_json())
    for damage in ({"correlation": 1.5}, {"acceptance": {"coefficients": [1], "standard_errors": [1]}}):
        with pytest.raises(ValidationError):
            METHOD.model.model_validate(saved | damage)
