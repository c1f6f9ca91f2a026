import shutil
from datetime import date

import numpy as np
import pytest

from creditdesk.engine.customers.debts import DebtState
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.progress import unwatched
from creditdesk.store.log import Filter
from creditdesk.store.queue import Status
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.cases import case_of
from creditdesk.workflows.customers.file import files_of
from creditdesk.workflows.delinquency import studies
from creditdesk.workflows.log.replay import replay_log
from creditdesk.workflows.policy.borrowed import borrowed_figures
from creditdesk.workflows.samples import synthetic_book as generator
from creditdesk.workflows.samples.synthetic import BAD, GOOD

TODAY = date(2025, 3, 14)


@pytest.fixture
def opened(sample_file, tmp_path):
    with products.open_workspace(shutil.copy(sample_file, tmp_path / "sample.creditdesk")) as workspace:
        yield workspace


@pytest.mark.parametrize("number", [1, 2])
def test_nothing_is_left_at_the_reference_figures(opened, number):
    product = products.active(opened, number)
    assert not [each for each in borrowed_figures(product.policy) if each.key.startswith("economics.")]
    assert product.policy.chain == studies.latest(opened, product).chain


def test_what_is_learned_is_what_the_book_was_made_with(opened):
    product = products.active(opened, 1)
    lifetimes, economics = product.model.lifetimes, product.policy.economics
    assert lifetimes.running > lifetimes.loans / 4
    assert lifetimes.late > 10
    assert economics.default_timing == pytest.approx(1.3 / 3, abs=0.04)
    assert economics.recovery_share == pytest.approx(1 / 3, abs=0.03)
    assert product.policy.relationship.reapply_probability == pytest.approx(generator.COME_BACK, abs=0.03)
    assert 1.5 < product.policy.relationship.prior_weight < 5


def test_the_payments_agree_with_the_loans():
    book = generator.synthetic_book(3000, 3, TODAY)
    frame, months = book.loans, (~np.isnan(book.months_late)).sum(axis=1) - 1
    behind, outcome = book.months_late[np.arange(len(frame)), months], frame["Outcome"].to_numpy()
    assert ((behind == 4) == (outcome == BAD)).all()
    assert (behind[outcome == GOOD] == 0).all()
    assert set(behind[outcome == generator.LATE]) == {2, 3}
    running = ~np.isin(outcome, [BAD, GOOD])
    assert (months == book.age)[running].all()
    payment = Loans(*(frame[name].to_numpy() for name in ("Amount", "Term", "Rate"))).payment
    instalments = (frame["Cash received"] - frame["Recoveries"]).to_numpy() / payment
    assert instalments[outcome != GOOD] == pytest.approx((months - behind)[outcome != GOOD], abs=0.01)
    assert frame["Last payment date"].max().date() <= TODAY
    just_written_off = (outcome == BAD) & (book.age - months < 3)
    assert frame["Recoveries"][just_written_off].max() == 0 < frame["Recoveries"].max()


def test_it_has_customers_with_histories_and_something_due(opened):
    with opened.reading() as db:
        files = files_of(db, ["SYN-1", "SYN-2", "SYN-3"])
    standings = [[debt.standing for debt in files[number].debts] for number in sorted(files)]
    assert standings == [[DebtState.REPAID], [DebtState.RUNNING], [DebtState.WRITTEN_OFF]]
    product = products.active(opened, 1)
    assert len(desk.waiting(opened, product, Status.OPEN, "syn-", None, 9)) == 3
    [referred] = desk.waiting(opened, product, Status.REFERRED, "", None, 9)
    case = case_of(opened, referred)
    assert (len(case.notes), len(case.unmet), bool(case.referral.note)) == (1, 1, True)
    assert replay_log(opened, Filter("(synthetic)"), unwatched).matched == 3
    assert all(desk.due_in_queue(opened, product).counts.values())
