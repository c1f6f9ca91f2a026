from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import numpy_financial as npf
import pandas as pd
import pytest
import sqlalchemy as sa

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.entries import Personal
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.monitoring.cases import LoanState, Outcome
from creditdesk.engine.monitoring.groups import POOLED
from creditdesk.engine.monitoring.maturity import Maturity
from creditdesk.engine.progress import Cancelled
from creditdesk.files.tables import Table
from creditdesk.store import log, tables
from creditdesk.store.outcomes import by_entry
from creditdesk.workflows import products
from creditdesk.workflows.applications.recording import entries_of
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.log import log_reading
from creditdesk.workflows.monitoring import branches, outcomes
from creditdesk.workflows.monitoring.monitoring import export, monitor
from creditdesk.workflows.monitoring.provision import provide
from creditdesk.workflows.samples.synthetic import BAD, GOOD, synthetic_loans

LONG_AGO = 2500


def record(workspace, product, loans, days_ago=LONG_AGO, **changes):
    intake = read_applications(Table.from_frame(loans), product.model.inputs, product.policy)
    changes = {"recorded_at": datetime.now(UTC) - timedelta(days_ago), "decision": Verdict.APPROVE, **changes}
    entries = entries_of(decide(intake.applications, product.model, product.policy), product.policy_hash)
    records = [
        (replace(entry, **changes), Personal(application))
        for entry, application in zip(entries, intake.singly(), strict=True)
    ]
    with workspace.writing() as db:
        return log.append(db, workspace.chain, records)


def bring(workspace, *frames, **options):
    files = []
    for table in map(Table.from_frame, frames):
        found = outcomes.propose_columns(table, [])
        files.append(replace(found, meanings=outcomes.propose_meanings(table, found.outcome, [])))
    return outcomes.import_outcomes(workspace, files, None, **options)


@pytest.fixture
def loans():
    return synthetic_loans(120, seed=3)


def test_importing_twice_changes_nothing_and_a_later_file_updates(workspace, product, loans):
    record(workspace, product, loans)
    running = loans[["Reference"]].assign(Outcome="Current")
    assert bring(workspace, running).added == 120
    assert monitor(workspace).review.total.standing is Maturity.OUTCOMES_MISSING
    assert bring(workspace, loans).updated == 120
    before = monitor(workspace).review
    assert bring(workspace, running, loans).unchanged == 120
    assert bring(workspace, loans[["Reference", "Outcome"]]).unchanged == 120
    assert monitor(workspace).review == before
    assert before.total.bad_rate.rate == (loans["Outcome"] == BAD).mean()


def test_doubtful_rows_are_listed_and_never_guessed(workspace, product, loans):
    record(workspace, product, loans.iloc[[0, 1, 2]])
    record(workspace, product, loans.iloc[[9]].assign(Reference="SYN-00001"))  # someone else
    record(workspace, product, loans.iloc[[3]], decision=Verdict.DECLINE)
    references = ["SYN-00001", "syn-00002", "SYN-00003", "SYN-00003", "SYN-00004", "X", None]
    said = pd.DataFrame({"Reference": references, "Outcome": [GOOD] * 3 + [BAD] * 4})
    imported = bring(workspace, said)
    assert imported.added == 1
    causes = ["2 approved", "disagree", "disagree", "not approved", "no decision", "is needed"]
    for problem, row, cause in zip(imported.problems, [0, 2, 3, 4, 5, 6], causes, strict=True):
        assert problem.row == row
        assert cause in problem.cause
        assert problem.place


def test_a_cancelled_import_keeps_nothing(workspace, product, loans):
    def cancel_at_the_end(share):
        if share == 1:
            raise Cancelled

    record(workspace, product, loans)
    with pytest.raises(Cancelled):
        bring(workspace, loans, progress=cancel_at_the_end)
    assert bring(workspace, loans).added == 120


def test_only_a_telling_word_is_given_a_meaning():
    meanings = {
        "Repaid": LoanState.GOOD,
        "Current": LoanState.OPEN,
        "Charged off": LoanState.BAD,
        "Not paid": LoanState.BAD,
        "Refinanced": None,
        "1": None,
    }
    for values in (list(meanings), ["Repaid"], ["Repaid", "Current"]):
        table = Table.from_frame(pd.DataFrame({"Outcome": values}))
        assert outcomes.propose_meanings(table, "Outcome", []) == {value: meanings[value] for value in values}


def test_a_correction_counts_once_and_inherits_the_outcome(workspace, product, loans):
    [first] = record(workspace, product, loans[:1], officer="One")
    bring(workspace, loans[:1])
    record(workspace, product, loans[:1], 0, officer="Two", follows=first)
    found = monitor(workspace).review
    assert (found.total.applications, found.total.judged, list(found.officers)) == (1, 1, ["Two"])
    assert monitor(workspace, until=date.today() - timedelta(9)).review.total.applications == 0


def test_value_is_that_of_the_cash_under_the_policy_that_decided(workspace, product, loans):
    one = loans[:1].assign(Amount=2000, Term=24, Rate=0.135, Outcome=GOOD, Recoveries=0)
    payment = -npf.pmt(0.135 / 12, 24, 2000)
    [key] = record(workspace, product, one, recommendation=Verdict.DECLINE)
    products.activate(
        workspace, product, product.policy.changed({"name": "New", "economics.processing_cost": 500}), ""
    )
    bring(workspace, one.assign(**{"Cash received": 24 * payment}))
    [officer] = monitor(workspace, "New").review.overrides
    assert (officer.to_approve, officer.to_decline) == (1, 0)
    assert officer.approved.realised_value == pytest.approx(-npf.pv(0.1 / 12, 24, payment) - 2010, abs=0.01)
    figures = log_reading.entry(workspace, key).entry.figures
    risk = figures.default_probability
    assert officer.approved.expected_value == pytest.approx(
        risk * figures.value_if_default + (1 - risk) * figures.value_if_repaid
    )


def test_early_defaults_do_not_condemn_a_young_month(workspace, product, loans):
    record(workspace, product, loans, 100)
    bring(workspace, loans[:3].assign(Outcome=BAD))
    found = monitor(workspace).review
    assert (found.total.standing, found.total.bad_rate, found.total.early_defaults) == (
        Maturity.TOO_YOUNG,
        None,
        3,
    )
    assert found.alerts == []
    bring(workspace, loans[:40].assign(Outcome=BAD))
    assert "already defaulted" in monitor(workspace).review.alerts[0]


def test_too_many_defaults_raise_an_alert(workspace, product, loans):
    record(workspace, product, loans)
    bring(workspace, loans, loans[:30].assign(Outcome=BAD))
    assert monitor(workspace).review.alerts[0].startswith("More loans went bad than predicted")


@pytest.mark.parametrize("seed", range(3))
def test_a_stable_book_is_quiet_and_a_drift_is_named(workspace, fitted, seed):
    model, book = fitted
    product = products.adopt(workspace, Policy(), model, book if seed % 2 else None, "")
    loans = synthetic_loans(440, seed=100 + seed)
    for month in range(6):
        record(workspace, product, loans[40 * month : 40 * month + 40], 220 - 31 * month)
    stable = monitor(workspace).review
    assert (stable.alerts, stable.unknowns) == ([], ["No loan can be judged yet."])
    record(workspace, product, loans[240:].assign(**{"Years in job": loans["Years in job"] // 4}), 0)
    drifted = monitor(workspace).review
    [alert] = drifted.alerts
    assert "Years in job is up to" in alert
    assert drifted.stability[0].pooled_by_month[max(stable.months)] == stable.stability[0].recent


def test_a_short_period_keeps_the_logs_alerts_and_says_what_it_cannot_tell(workspace, product, loans):
    record(workspace, product, loans[:80])
    bring(workspace, loans[:80].assign(Outcome=BAD))
    record(workspace, product, loans[80:], 0)
    whole, short = monitor(workspace).review, monitor(workspace, since=date.today()).review
    assert whole.alerts
    assert (short.total.applications, short.alerts, short.alerts_of_whole_log) == (40, [], whole.alerts)
    assert "too few recent applicants" in short.unknowns[-1]
    assert monitor(workspace, until=date.today() - timedelta(1)).review.alerts_of_whole_log == []


def test_expected_value_is_the_desks_here_as_in_the_report_by_branch(workspace, product, loans):
    keys = record(workspace, product, loans[:5])
    on_the_desk = sum(log_reading.entry(workspace, key).entry.figures.expected_value for key in keys)
    total, [branch] = monitor(workspace).review.total, branches.report(workspace)
    assert total.expected_with_later_loans == pytest.approx(on_the_desk)
    assert branch.totals.expected_value == pytest.approx(on_the_desk)
    assert total.expected_of_approved != pytest.approx(on_the_desk)


def test_the_column_of_recoveries_can_be_chosen(workspace, product, loans):
    record(workspace, product, loans[:1])
    table = Table.from_frame(loans[["Reference"]][:1].assign(Outcome=BAD, Paid=900, Bailiff=400))
    file = outcomes.OutcomeFile(table, "Reference", "Outcome", "Paid", {BAD: LoanState.BAD}, "Bailiff")
    outcomes.import_outcomes(workspace, [file], None)
    with workspace.reading() as db:
        assert [(item.received, item.recovered) for item in by_entry(db).values()] == [(900, 400)]
    with pytest.raises(CreditDeskError, match="cannot be both"):
        outcomes.import_outcomes(workspace, [replace(file, recovered="Paid")], None)


def test_erased_entries_keep_their_figures_and_cause_no_drift(workspace, product, loans):
    record(workspace, product, loans)
    bring(workspace, loans)
    before = monitor(workspace).review
    with workspace.writing() as db:
        oldest = sa.select(tables.personal.c.entry_id).order_by(tables.personal.c.entry_id).limit(60)
        db.execute(sa.delete(tables.personal).where(tables.personal.c.entry_id.in_(oldest)))
    after = monitor(workspace).review
    assert (after.total, after.alerts) == (before.total, before.alerts)
    assert [drift.recent.applicants for drift in after.stability[:2]] == [120, 60]


def test_small_groups_cannot_be_recovered_by_subtraction(workspace, model, loans, tmp_path):
    inputs = model.inputs.model_copy(update={"roles": {**model.inputs.roles, "Faith": Role.PROTECTED}})
    product = products.adopt(workspace, Policy(), model.model_copy(update={"inputs": inputs}), None, "")
    loans["Faith"] = np.repeat(["Large", "Middling", "Smallish", "Tiny"], [60, 35, 22, 3])
    record(workspace, product, loans[:65])
    record(workspace, product, loans[65:95], decision=Verdict.DECLINE)
    record(workspace, product, loans[95:])
    bring(workspace, loans)
    monitored = monitor(workspace)
    shown = {group.group: (group.applications, group.judged) for group in monitored.review.groups}
    assert shown == {"Large": (60, 60), "Middling": (35, None), POOLED: (25, None)}
    assert any("'Middling' were approved" in alert for alert in monitored.review.alerts)
    export(monitored, tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None, engine="openpyxl")
    text = "".join(sheet.to_csv() for sheet in sheets.values())
    assert "Tiny" not in text
    assert "Smallish" not in text
    assert all(key in text for key in (monitored.latest_hash, product.policy_hash, product.policy.model))


def test_products_in_different_currencies_are_not_added_up(workspace, product, loans):
    record(workspace, product, loans[:5], 0)
    record(
        workspace,
        products.add_product(workspace, product.policy.changed({"currency": "€"}), "Cars"),
        loans[5:8],
    )
    assert monitor(workspace, "cars").review.total.applications == 3
    assert monitor(workspace, since=date.today()).review.total.applications == 5
    with pytest.raises(CreditDeskError, match="Choose one product"):
        monitor(workspace)


def test_the_sample_has_something_to_show(sample_file):
    with products.open_workspace(sample_file) as opened:
        monitored = monitor(opened)
    found = monitored.review
    assert len(found.vintages.quarters) > 8
    assert found.vintages.total.ratio == pytest.approx(1, abs=0.4)
    assert monitored.provision.total.expected_loss_lifetime > 0
    assert any("Debt consolidation" in alert for alert in found.alerts)
    assert found.total.bads
    assert found.groups
    assert all(item.overrides for item in found.overrides)
    assert all(name.startswith("Synthetic officer") for name in found.officers)


def days_ago(days):
    return date.today() - timedelta(days)


def test_dates_and_arrears_are_kept_and_bad_ones_named(workspace, product, loans):
    record(workspace, product, loans[:5], 400)
    said = pd.DataFrame(
        {
            "Reference": loans["Reference"][:5],
            "Status": ["Late (31-120 days)", BAD, "Current", "Current", "Current"],
            "Start date": [str(days_ago(390))] * 5,
            "Last payment date": [str(days_ago(days)) for days in (100, 200, 500, -40, 10)],
            "Days past due": [70, 0, 0, 0, -3],
        }
    )
    problems = bring(workspace, said).problems
    assert [(problem.row, problem.column) for problem in problems] == [
        (2, "Last payment date"),
        (3, "Last payment date"),
        (4, "Days past due"),
    ]
    older = said[:2].assign(**{"Status": "Current", "Last payment date": str(days_ago(300))})
    assert bring(workspace, older).unchanged == 2
    with workspace.reading() as db:
        late, bad = by_entry(db).values()
    assert late == Outcome(LoanState.LATE, None, None, days_ago(390), days_ago(100), None, days_ago(10), 3)
    assert (bad.state, bad.last_paid_on, bad.months_late) == (LoanState.BAD, days_ago(200), None)


def test_arrears_raise_the_alert_and_the_provision_long_before_any_term_ends(workspace, product, tmp_path):
    loans = synthetic_loans(400, seed=3)
    record(workspace, product, loans, 250)
    said = loans[["Reference"]].assign(**{"Status": "Current", "Months late": 0})
    bring(workspace, said)
    calm = monitor(workspace)
    said.loc[:19, "Months late"] = 3
    bring(workspace, said)
    worse = monitor(workspace)
    assert calm.review.alerts == []
    assert "faster than predicted. 20 of 400" in worse.review.alerts[0]
    assert worse.provision.total.loans == 400
    assert worse.provision.by_standing["far_behind"].loans == 20
    assert worse.provision.total.expected_loss_lifetime > 2 * calm.provision.total.expected_loss_lifetime
    export(worse, tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["Defaults so far"]["Defaults so far"].sum() == 20
    assert sheets["Default curves"].iloc[:, 1].max() == pytest.approx(0.05)


def test_a_policys_stress_is_applied_once(workspace, product, loans):
    stressed = products.add_product(workspace, product.policy.changed({"economics.stress_factor": 3}), "Wary")
    record(workspace, product, loans, 100)
    record(workspace, stressed, loans, 100)
    plain, wary = monitor(workspace, product.policy.name), monitor(workspace, "Wary")
    assert wary.provision.total.expected_loss_lifetime == pytest.approx(
        provide(plain.running, 3).total.expected_loss_lifetime, rel=1e-3
    )
