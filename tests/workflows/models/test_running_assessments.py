"""Figures from a running book, against those of the same simulated loans once they have ended."""

from dataclasses import replace

import numpy as np
import pytest

from creditdesk.engine.assessment.default_curves import default_curves
from creditdesk.engine.assessment.measures import Assessment
from creditdesk.engine.assessment.splits import Resampling, Scheme, design
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.scoring.registry import method_named
from creditdesk.files.tables import Table
from creditdesk.reports.model import model_sheets
from creditdesk.reports.model_findings import findings
from creditdesk.reports.model_review import review_sheets
from creditdesk.workflows.models import assessing, column_mapping, comparing, fitting, out_of_time, overview
from creditdesk.workflows.models.characteristics import rank_characteristics
from creditdesk.workflows.models.model_review import review
from tests.engine.lifetimes.books import LAG, simulate


def sample_of(simulated):
    table = Table.from_frame(simulated.frame())
    return fitting.read_sample(table, column_mapping.mapping_from_names(table, {Role.OUTCOME: ["Status"]}))


@pytest.fixture(scope="module")
def simulated():
    return simulate(16_000, seed=5, oldest=48)


@pytest.fixture(scope="module")
def checked(simulated):
    return fitting.fit_and_check(sample_of(simulated), "scorecard", {})


@pytest.fixture(scope="module")
def finished(simulated, checked):
    """With the same scores."""
    return sample_of(simulated.finished()).book(checked[1].score)


def test_the_assessment_foretells_that_of_the_finished_book(checked, finished):
    model, book = checked
    now, then = (Assessment(comparing.scored_book(each, model, Policy())) for each in (book, finished))
    assert book.bad.mean() < then.overall["bad_rate"] / 2
    assert now.overall["bad_rate"] == pytest.approx(then.overall["bad_rate"], rel=0.12)
    assert overview.holdout_of(book).auc == pytest.approx(then.overall["auc"], abs=0.025)
    for figure in ("accept_rate", "bad_rate_among_accepts"):
        assert now.at(then.usual_cutoff)[figure] == pytest.approx(
            then.at(then.usual_cutoff)[figure], rel=0.15
        )
    assert now.realised_costs().bad_accepted == pytest.approx(then.realised_costs().bad_accepted, rel=0.15)
    everyone = np.ones(len(book), dtype=bool)
    assert now.scored.profit_from(everyone) == pytest.approx(now.scored.profit.mean())


def test_the_points_table_gives_bad_rates_by_the_end(checked, simulated):
    lines = overview.answer_lines(checked[0], "Quality")
    assert sum(line.bads for line in lines) == pytest.approx(simulated.bad.sum(), rel=0.12)


def test_the_report_s_bands_give_bad_rates_by_the_end(checked, simulated):
    model, book = checked
    sheets = {sheet.name: list(sheet.rows) for sheet in model_sheets(model, Policy(), book)}
    _, loans, _, _, _, actual = np.array(sheets["Scores"]).T
    assert np.nansum(loans * actual) == pytest.approx(simulated.bad.sum(), rel=0.12)
    assert len(sheets["Defaults, 48 months"]) == 49


def test_the_review_tests_no_risk_on_later_loans_that_are_too_young(checked, simulated):
    found = review(checked[0], Policy(), checked[1])
    assert found.checked.overall.low < simulated.bad.mean() < found.checked.overall.high
    assert not any(segment.gap.is_clear for segment in found.segments)
    sheets = {sheet.name: list(sheet.rows) for sheet in review_sheets(found)}
    assert "cannot be tested" in dict(sheets["Summary"])["Does it hold on later loans?"]
    assert {row[-1] for row in sheets["Out of time"]} == {None}


def test_the_review_finds_that_later_loans_went_worse(simulated):
    frame = simulated.finished().frame()
    is_new = frame["Start date"] >= frame["Start date"].quantile(0.7)
    frame.loc[is_new & (np.arange(len(frame)) % 15 == 0), "Status"] = "Written off"
    table = Table.from_frame(frame[["Quality", "Start date", "Status"]])
    sample = fitting.read_sample(table, column_mapping.mapping_from_names(table, {Role.OUTCOME: ["Status"]}))
    model, book = fitting.fit_and_check(sample, "scorecard", {})
    found = review(model, Policy(), book)
    assert found.lent == (frame["Start date"].min().date(), frame["Start date"].max().date())
    assert "It understated the risk." in dict(findings(found))["Does it hold on later loans?"]
    assert found.segments[0].name.startswith("Year lent")


def test_fitted_curves_follow_the_truth_into_the_extrapolated_ages(checked, simulated):
    curve = default_curves(checked[0])[1]
    own = simulated.applicants.Term.to_numpy() == curve.term
    truth = np.array([(simulated.bad & (simulated.paid < month))[own].mean() for month in curve.months])
    assert curve.months_watched < curve.term == 48
    assert np.isnan(curve.extrapolated[: curve.months_watched]).all()
    assert np.fmax(curve.fitted, curve.extrapolated) == pytest.approx(truth, abs=0.02)
    assert curve.counted[:24] == pytest.approx(truth[:24], abs=0.015)


def test_characteristics_rank_as_they_will(checked, finished):
    model, book = checked
    now, then = (rank_characteristics(each.past_loans(model.inputs))[0] for each in (book, finished))
    assert now.name == then.name == "Quality"
    assert now.information == pytest.approx(then.information, rel=0.3)


@pytest.mark.parametrize("scheme", [Scheme.HOLDOUT, Scheme.OUT_OF_TIME])
def test_a_comparison_keeps_the_ages_and_marks_methods_that_cannot_use_them(checked, simulated, scheme):
    model, book = checked
    methods = {name: method_named(name).settings() for name in ("scorecard", "lda")}
    found = comparing.compare(book, model, Policy(), methods, comparing.Contest(scheme=scheme, held_out=0.6))
    assert {entry.method: entry.skips_running for entry in found.entries} == {"scorecard": False, "lda": True}
    for entry in found.entries:
        accepted = entry.scored.score >= np.quantile(entry.scored.score, 0.2)
        truth = simulated.bad[found.design.rows][accepted].mean()
        assert abs(entry.bad_rate.rate - truth) < 0.75 * (
            entry.bad_rate.high - entry.bad_rate.low
        )  # 3 errors
        assert entry.scored.bad[accepted].mean() < truth / 2


def test_out_of_time_builds_on_what_was_known_on_the_day(checked, simulated):
    model, book = checked
    loans = book.past_loans(model.inputs)
    [split] = design(loans, Resampling(scheme=Scheme.OUT_OF_TIME, held_out=0.6)).splits
    months = simulated.age[split.tested_on].max()
    then = replace(simulated, age=simulated.age - months)
    assert (split.known(loans).bad == (then.bad & ~then.running)[split.built_on]).all()
    assert split.known(loans).bad.sum() < 0.7 * loans.bad[split.built_on].sum()
    later = out_of_time.try_out(book, model)
    assert later.auc == pytest.approx(overview.holdout_of(book).auc, abs=later.auc_margin)
    assert later.book.lives.age.max() > LAG


def test_a_split_too_young_gets_advice(checked):
    model, book = checked
    loans = book.past_loans(model.inputs)
    with pytest.raises(CreditDeskError, match="later loans are too young"):
        design(loans, Resampling(scheme=Scheme.OUT_OF_TIME, held_out=0.1))
    with pytest.raises(CreditDeskError, match="too young to test out of time"):
        out_of_time.try_out(book.take(book.lives.age < 14), model)


@pytest.mark.parametrize(("good", "way"), [((), "too low"), (("Repaid",), "too high")])
def test_a_file_of_scores_brackets_the_true_rate(simulated, good, way):
    columns = assessing.ScoreColumns("Quality", "Status", ["Written off"], good)
    result = assessing.assess(assessing.read_scores(Table.from_frame(simulated.frame()), columns))
    so_far, of_ended = (simulated.bad & ~simulated.running).mean(), simulated.bad[~simulated.running].mean()
    assert way in result["warnings"][0]
    assert f"between {so_far:.1%}, as so far, and {of_ended:.1%}" in result["warnings"][1]
    assert so_far < simulated.bad.mean() < of_ended
