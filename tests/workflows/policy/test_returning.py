import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from creditdesk.cli.economics import economics
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.lifetimes.returning import Borrowings
from creditdesk.engine.loans.terms import Loans
from creditdesk.files.documents import write_model
from creditdesk.files.tables import Table
from creditdesk.workflows import products
from creditdesk.workflows.importing.cash import CashColumns
from creditdesk.workflows.importing.roles import propose_roles
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.policy import loan_books

TERM, COME_BACK, YEARS = 18, 0.6, (0.7 * 18 + 0.3 * 9.5 + 3) / 12


def simulated(customers, weight, *, months=60, ended=False, seed=1):
    """Those with a good grade come back more, and a third of returns overlap the loan before."""
    random, rounds = np.random.default_rng(seed), []
    who, start = np.arange(customers), random.uniform(0, months, customers)
    grade, repaid = random.integers(0, 4, customers), np.zeros(customers)
    while len(who):
        size, risk = len(who), np.array([0.05, 0.1, 0.15, 0.25])[grade]
        bad = random.random(size) < risk * weight / (weight + repaid)
        stops = random.integers(0, TERM, size)
        lasts = np.where(bad, stops, np.where(random.random(size) < 0.3, stops + 1, TERM))
        rounds.append(
            pd.DataFrame(
                {"who": who, "start": start, "grade": grade, "risk": risk, "bad": bad, "lasts": lasts}
            )
        )
        wait = np.where(random.random(size) < 1 / 3, -0.3, random.exponential(4.65, size))
        start = start + lasts + wait
        again = ~bad & (random.random(size) < COME_BACK + 0.1 * (1.4 - grade)) & (start < months)
        who, start, grade, repaid = who[again], start[again], grade[again], repaid[again] + 1
    loans = pd.concat(rounds, ignore_index=True).sample(frac=1, random_state=0)
    age = np.floor((1000 if ended else months) - loans.start)
    running = loans.lasts + 4 * loans.bad > age
    return loans.assign(
        running=running,
        bad=loans.bad & ~running,
        paid=np.minimum(loans.lasts, age),
        seen=np.clip((age - 3) / TERM, 0, 1),
        late=running & (age - loans.lasts >= 2),
    )


def borrowings(loans):
    return Borrowings(*(loans[name].to_numpy() for name in ("who", "start", "lasts", "bad", "running")))


def safety(loans):
    return borrowings(loans).safety(loans.risk.to_numpy(), loans.seen.to_numpy())


def as_file(loans):
    terms = Loans(np.full(len(loans), 1000.0), np.full(len(loans), TERM), np.full(len(loans), 0.2))
    paid, is_good = loans.paid.to_numpy(), ~loans.bad & ~loans.running

    def day(months):
        return (pd.Timestamp("2015-01-01") + pd.to_timedelta(months * 30.4375, "D")).dt.strftime("%Y-%m-%d")

    return pd.DataFrame(
        {
            "Member no": "M" + loans.who.astype(str),
            "Amount": 1000,
            "Term": TERM,
            "Rate": 0.2,
            "Grade": loans.grade.map(dict(enumerate("ABCD"))),
            "Start date": day(loans.start),
            "Last payment date": day(loans.start + paid),
            "Outcome": np.select(
                [loans.bad, loans.late, loans.running], ["Bad", "Late", "Current"], "Repaid"
            ),
            "Cash received": (terms.payment * paid + is_good * terms.balance_after(paid)).round(2),
        }
    )


def fitted(frame):
    table = Table.from_frame(frame)
    mapping = column_mapping.mapping_from_names(table, {Role.OUTCOME: ["Outcome"]})
    return fitting.fit_and_check(fitting.read_sample(table, mapping), "scorecard", {})


def learned_from(frame):
    model, book = fitted(frame)
    return loan_books.learn(book, model, Policy())


@pytest.mark.parametrize(("months", "ended"), [(60, False), (36, False), (60, True)])
def test_returns_allow_for_those_who_have_not_had_time(months, ended):
    found = borrowings(simulated(20_000, 2, months=months, ended=ended)).returns()
    assert found.share == pytest.approx(COME_BACK, abs=0.025)
    assert found.came_back / found.repaid < found.share - 0.02
    assert found.years_between == pytest.approx(YEARS, abs=0.06)


@pytest.mark.parametrize("weight", [0.5, 2])
@pytest.mark.parametrize("ended", [False, True])
def test_a_known_weight_is_found_and_the_average_is_not_counted_twice(weight, ended):
    loans = simulated(60_000, weight, ended=ended)
    found = safety(loans)
    assert found.weight_against_new == pytest.approx(weight, rel=0.2)
    due, earlier = loans.risk * loans.seen, loans.groupby("who").start.rank() - 1
    pooled = due * loans.bad.sum() / due.sum()
    foretold = (pooled * found.weight / (found.weight + earlier))[earlier > 0].sum()
    assert foretold == pytest.approx(found.bad, rel=0.05)


def test_better_scores_alone_do_not_make_returning_customers_safer():
    assert safety(simulated(40_000, 1e9)).weight > 20


def test_little_evidence_stays_near_the_usual_weight():
    weights = [safety(simulated(60, 1e9, seed=seed)).weight_against_new for seed in range(20)]
    assert 2 < np.median(weights) < 5


def test_loans_taken_together_or_before_repaying_are_no_evidence():
    start, no = np.array([0, 0.1, 6, 0]), np.zeros(4, dtype=bool)
    book = Borrowings(np.array([0, 0, 0, 1]), start, np.array([12.0, 12, 12, 1]), no, no)
    assert book.safety(np.full(4, 0.1), np.ones(4)) is None
    assert book.returns() is None


@pytest.mark.parametrize("ended", [False, True])
def test_a_file_with_member_numbers_sets_the_policy(ended):
    learned = learned_from(as_file(simulated(8000, 1, ended=ended)))
    relationship = learned.policy.relationship
    assert relationship.reapply_probability == pytest.approx(COME_BACK, abs=0.03)
    assert relationship.years_between_loans == pytest.approx(YEARS, abs=0.08)
    # One loan halves the risk of a new customer, which is about 1.2 times the average.
    assert 1 / (1 + relationship.prior_weight) == pytest.approx(1 - 1.2 / 2, abs=0.12)
    assert "understates a new customer's risk" in learned.notes[-1]


def test_without_dates_the_settings_stay_and_the_notes_say_why():
    frame = as_file(simulated(1000, 1, ended=True)).drop(columns=["Start date", "Last payment date"])
    learned = learned_from(frame)
    assert learned.policy.relationship == Policy().relationship
    assert "Without start dates" in learned.notes[-1]


def test_only_a_number_that_repeats_is_proposed_as_the_customer():
    def roles(numbers):
        table = Table.from_frame(pd.DataFrame({"Customer ID": numbers, "Loan no": np.arange(200)}))
        return [proposal.role for proposal in propose_roles(table, {}).values()]

    assert roles(np.arange(200) // 2) == [Role.CUSTOMER, Role.ID]
    assert Role.CUSTOMER not in roles(np.arange(200))


def test_the_column_can_be_named_for_a_model_that_never_had_it(tmp_path, workspace):
    frame = as_file(simulated(2000, 1)).rename(columns={"Member no": "Who"})
    model, _ = fitted(frame.drop(columns="Who"))
    frame.to_csv(tmp_path / "loans.csv", index=False)
    write_model(model, tmp_path / "model.json")
    arguments = [tmp_path / "loans.csv", "--model", tmp_path / "model.json", "--out", tmp_path / "out.toml"]

    def relationship(*more):
        result = CliRunner().invoke(economics, [*map(str, arguments), "--json", *more])
        return json.loads(result.stdout)["relationship"]

    assert relationship() == Policy().relationship.model_dump()
    named = relationship("--customer", "Who")
    assert named["reapply_probability"] == pytest.approx(COME_BACK, abs=0.05)

    read = loan_books.read_book(Table.from_frame(frame), model, Policy(), CashColumns(), customer="Who")
    product = products.adopt(workspace, Policy(), model, read.book, "")
    kept = products.book(workspace, product.policy.model)
    assert loan_books.learn(kept, model, Policy()).policy.relationship.model_dump() == named
    assert len(kept.past_loans(model.inputs).take(np.arange(10))) == 10
