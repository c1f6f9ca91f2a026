import openpyxl
import pytest
from sklearn.metrics import roc_auc_score

from creditdesk.engine.credit_lines.limit_matrix import study_limits
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.rules_only import RulesOnly
from creditdesk.files.tables import Table
from creditdesk.reports.model import model_sheets
from creditdesk.store.workspace import set_fact
from creditdesk.workflows import products
from creditdesk.workflows.applications import batch, desk, whole_queue
from creditdesk.workflows.customers import experiments, limits
from creditdesk.workflows.models import workbooks
from tests.engine.credit_lines.limit_samples import synthetic_accounts


def read(path):
    return {page.title: list(page.values)[1:] for page in openpyxl.load_workbook(path)}


def test_a_policy_report_adds_up(tmp_path, workspace, product, fitted, applications):
    logged = desk.record(workspace, product, None, applications[0], Verdict.REFER, "Unsure")
    draft = product.policy.changed({"decision.min_score": 570})
    workbooks.export_policy(workspace, product, draft, tmp_path / "p.xlsx")
    book = read(tmp_path / "p.xlsx")
    about, (ours, active, everyone, best, *_) = dict(book["About"]), book["Back-test"]
    assert about["Latest hash of the log"] == logged.hash
    assert about["Status"].startswith("Draft")
    assert "Data" not in about
    assert ours[3] == pytest.approx(Backtest(fitted[1], fitted[0], draft).outcome.profit_per_applicant)
    swaps = [row[4] for row in book["Swap set"][:6]]
    for other, gained, lost in zip((active, best, everyone), swaps[::2], swaps[1::2], strict=True):
        assert gained - lost == pytest.approx(ours[3] - other[3])
    assert max(row[1] for row in book["Profit curve"][:-2]) == pytest.approx(best[3])


def test_reports_without_past_loans_say_so(tmp_path, workspace, model):
    product = products.adopt(workspace, Policy(), model, None, "")
    workbooks.export_policy(workspace, product, product.policy, tmp_path / "p.xlsx")
    workbooks.export_model(workspace, product, tmp_path / "m.xlsx")
    assert "no past loans" in dict(read(tmp_path / "p.xlsx")["About"])["No back-test"]
    report = read(tmp_path / "m.xlsx")
    assert not {"Holdout", "Score bands", "Out of time", "Worst segments"} & report.keys()
    assert [finding.startswith("Cannot be given") for _, finding in report["Summary"]].count(True) == 4
    assert "Untested" in dict(report["Limits"])
    assert product.policy.model in report["Sign-off"][-1][0]


def test_the_report_of_rules_alone_claims_no_score_or_risk(tmp_path, workspace):
    policy = Policy().changed({"decision.valuation": "none"})
    workbooks.export_model(
        workspace, products.adopt(workspace, policy, RulesOnly(), None, ""), tmp_path / "m.xlsx"
    )
    report = read(tmp_path / "m.xlsx")
    assert list(report) == ["About", "Summary", "Data", "Limits", "Sign-off"]
    assert "predicts no risk" in dict(report["Summary"])["Do its risks come true?"]


def test_a_model_report_has_holdout_figures_and_marks_synthetic_data(tmp_path, workspace, product, fitted):
    with workspace.writing() as db:
        set_fact(db, "synthetic", "yes")
    workbooks.export_model(workspace, product, tmp_path / "m.xlsx")
    book, loans = read(tmp_path / "m.xlsx"), fitted[1]
    assert "synthetic" in dict(book["About"])["Data"]
    assert book["Holdout"][0][1] == pytest.approx(roc_auc_score(~loans.bad, loans.score))
    assert sum(row[1] * (row[5] or 0) for row in book["Scores"][:-2]) == pytest.approx(loans.bad.sum())
    everyone = next(row for row in book["Score bands"] if row[0] == "All")
    held_out_risk = product.model.risk_at(loans.score).mean()
    assert everyone[1:5] == pytest.approx((len(loans), loans.bad.sum(), held_out_risk, loans.bad.mean()))
    assert "needs each loan's start date" in dict(book["Summary"])["Does it hold on later loans?"]
    assert "Not tested out of time" in dict(book["Limits"])


def test_the_samples_results_and_limits_are_marked_synthetic(tmp_path, workspace, product, applications):
    with workspace.writing() as db:
        set_fact(db, "synthetic", "yes")
    desk.save(workspace, product, None, applications[0])
    whole_queue.save_results(
        workspace, whole_queue.recommend_all(workspace, product), tmp_path / "queue.xlsx"
    )
    accounts = synthetic_accounts(300, months=4)
    study = study_limits(accounts, limits.LimitPlan().settings(product))
    limits.export_limits(study, study.best, tmp_path / "limits.xlsx", workspace)
    backtest = experiments.propose_experiment(workspace, product, accounts, experiments.MATRIX, 0.3)
    experiments.export_arms(backtest, accounts, tmp_path / "arms.xlsx", workspace)
    for name in ("queue", "limits", "arms"):
        assert "synthetic" in dict(read(tmp_path / f"{name}.xlsx")["About"])["Data"]


def test_another_method_has_every_sheet_but_the_points(fitted):
    class Other(Model):
        def score(self, applicants):
            raise NotImplementedError

    model, book = fitted
    other = Other(**{name: getattr(model, name) for name in Model.model_fields})
    ours, theirs = ([sheet.name for sheet in model_sheets(each, Policy(), book)] for each in (model, other))
    assert ours == ["Points", *theirs]


def test_batch_results_keep_their_columns_and_sum_up(tmp_path, workspace, model, applicants):
    decided = batch.decide_table(Table.from_frame(applicants), model, Policy())
    batch.write_results(decided, tmp_path / "b.xlsx", ".xlsx", workspace)
    book = read(tmp_path / "b.xlsx")
    assert next(openpyxl.load_workbook(tmp_path / "b.xlsx").active.values) == tuple(decided.results.columns)
    assert sum(row[1] for row in book["Summary"][:4]) == len(book["Results"]) == len(applicants)
    assert dict(book["About"])["Workspace"] == workspace.name
