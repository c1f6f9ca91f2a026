"""Rejected applicants and behaviour columns, from the file to the stored book and the Desk."""

import numpy as np
import pandas as pd
import pytest

from creditdesk.engine.assessment.holdout import held_out_scores
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.describe import describe
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.progress import unwatched
from creditdesk.files.tables import Table
from creditdesk.store import catalogue
from creditdesk.workflows import products
from creditdesk.workflows.applications import batch
from creditdesk.workflows.applications.advice import NotReady, advise
from creditdesk.workflows.importing.cash import CashColumns
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.policy.loan_books import read_book

POLICY = Policy().changed({"loan.amount": 1000})


@pytest.fixture(scope="module")
def frame():
    random = np.random.default_rng(0)
    income = random.normal(3000, 500, 900).round()
    lent = income + random.normal(0, 500, 900) > 2700
    bad = lent & (random.random(900) < 0.25)
    return pd.DataFrame(
        {
            "Income": income,
            "Amount": np.where(lent, 1000, 0),
            "Made": pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(900) // 30, "D"),
            "Approved": np.where(lent, "yes", "no"),
            "Late": np.where(lent, random.poisson(1 + bad), np.nan),
            "Outcome": np.where(bad, "bad", "good"),
        }
    )


def sample_of(frame, values=(), **named):
    table = Table.from_frame(frame)
    roles = {Role.OUTCOME: ["Outcome"], Role.BEHAVIOUR: ["Late"]} | {
        Role(role): [name] for role, name in named.items()
    }
    return fitting.read_sample(
        table, column_mapping.mapping_from_names(table, roles, ["bad"], accepted=values)
    )


@pytest.mark.parametrize("recorded_as", ["good", None, "no loan"])
@pytest.mark.parametrize("named", [{}, {"accepted": "Approved"}, {"ignored": "Approved"}])
def test_rejects_are_never_good_loans(frame, recorded_as, named):
    lent = frame["Approved"] == "yes"
    sample = sample_of(frame.assign(Outcome=frame["Outcome"].where(lent, recorded_as)), **named)
    assert (len(sample.loans), sample.problems) == (lent.sum(), ())
    assert sample.loans.rejects.columns["Income"].tolist() == frame["Income"][~lent].tolist()
    assert sample.loans.schema.names == ("Income", "Amount")
    assert any(f"{(~lent).sum()} rows count as neither" in warning for warning in sample.warnings)


def test_the_accepted_value_is_asked_for_and_checked(frame):
    three = frame.assign(Approved=frame["Approved"].where(frame.index > 4, "withdrawn"))
    for values, said in [((), "Say which value"), (["no"], "Check which value"), (["Y"], "No row has 'Y'")]:
        with pytest.raises(CreditDeskError, match=said):
            sample_of(three.iloc[5:] if values else three, values, accepted="Approved")
    assert len(sample_of(three, ["YES"], accepted="Approved").loans) == (three["Approved"] == "yes").sum()


def test_folds_and_samples_hold_their_share_of_rejects_from_their_own_time(frame):
    loans = sample_of(frame).loans
    early = loans.columns["Made"] < np.median(loans.columns["Made"])
    before, after = loans.take(early).rejects, loans.take(~early).rejects
    assert len(before) + len(after) == len(loans.rejects)
    assert before.columns["Made"].max() < after.columns["Made"].min()
    undated = sample_of(frame.drop(columns="Made")).loans
    assert len(undated.take(np.tile(np.arange(len(undated)), 2)).rejects) == 2 * len(undated.rejects)
    assert len(undated.take(np.arange(len(undated)) % 5 > 0).rejects) == pytest.approx(
        0.8 * len(undated.rejects), rel=0.08
    )


def test_the_stored_book_gives_back_rejects_and_behaviour(frame, workspace):
    sample = sample_of(frame)
    model, book = fitting.fit_and_check(sample, "logistic", {})
    with workspace.writing() as db:
        name = catalogue.keep_document(db, "model", model.model_dump_json())
        catalogue.keep_book(db, name, book)
    again = products.book(workspace, name).past_loans(model.inputs)
    np.testing.assert_equal(again.rejects.columns, sample.loans.rejects.columns)
    np.testing.assert_equal(again.rejects.beside, sample.loans.rejects.beside)
    np.testing.assert_equal(again.columns["Late"], frame["Late"].dropna().to_numpy())
    read = read_book(Table.from_frame(frame), model, POLICY, CashColumns())
    np.testing.assert_allclose(read.book.score, book.score)


def test_behaviour_must_be_numbers(frame):
    with pytest.raises(CreditDeskError, match="'Late' must hold numbers"):
        sample_of(frame.assign(Late="often"))


def test_behaviour_reaches_a_model_from_a_new_applicant_but_never_from_a_past_loan(frame, monkeypatch):
    sample = sample_of(frame)
    model, given = fitting.fit(sample, "logistic", {}), []
    late = describe("Late", sample.loans.columns["Late"])
    monkeypatch.setattr(type(model), "optional_inputs", (late,))
    for name in ("score", "score_alone"):
        plain = getattr(type(model), name)
        monkeypatch.setattr(
            type(model), name, lambda self, rows, plain=plain: given.append(rows) or plain(self, rows)
        )

    held_out_scores(sample.loans, lambda part, report: model, unwatched)
    read_book(Table.from_frame(frame), model, POLICY, CashColumns())
    read_book(Table.from_frame(frame.assign(Income=frame["Income"] + 0.5)), model, POLICY, CashColumns())
    assert given
    assert not any("Late" in rows for rows in given)

    advise(Application(details={"Income": 3000.0, "Late": 2.0}), model, POLICY)
    assert given[-1]["Late"].tolist() == [2]
    assert not isinstance(advise(Application(details={"Income": 3000.0}), model, POLICY), NotReady)
    assert advise(Application(details={"Income": 3000.0, "Late": "x"}), model, POLICY).faults
    new = frame.dropna().head(3)
    batch.score_table(Table.from_frame(new), model)
    assert given[-1]["Late"].tolist() == new["Late"].tolist()
    assert batch.score_table(Table.from_frame(new.drop(columns="Late")), model).set_aside == 0
