import numpy as np
import numpy_financial as npf
import pytest

from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.loans.timing import Timing
from creditdesk.engine.monitoring.provision import by_policy, expected_losses, share_of_balance

TIMING, RISK = Timing.from_hazards(np.full(36, 0.003), np.full(36, 0.01))
LOAN, PAYMENT = Loans.one(10_000, 36, 0.12), -npf.pmt(0.01, 36, 10_000)


def losses(age=0, behind=0, loss=None, stress=1):
    yes = np.array([True])
    lives = Lives(LOAN.term, ~yes, yes, yes & (behind > 0), np.array([age - behind]), np.array([age]))
    loss = loss or share_of_balance(0.7)
    return expected_losses(LOAN, lives, ~yes, np.array([RISK]), lambda _: TIMING, loss, stress)


def test_the_worked_example():
    found = losses()
    assert found.chance[0] == pytest.approx(0.08669, abs=5e-6)
    assert (found.next_12_months[0], found.lifetime[0]) == pytest.approx((192.87, 314.49), abs=0.005)


def test_a_policys_recovery_is_of_the_unpaid_instalments_and_survival_starts_today():
    each_month = [
        0.987**ahead * 0.003 * (npf.pv(0.01, left, -PAYMENT) - 0.2 * left * PAYMENT) / 1.01 ** (ahead + 1)
        for ahead, left in enumerate(range(26, 0, -1))
    ]
    found = losses(age=10, loss=by_policy(Economics(recovery_share=0.2)))
    assert found.balance[0] == pytest.approx(npf.pv(0.01, 26, -PAYMENT))
    assert (found.next_12_months[0], found.lifetime[0]) == pytest.approx(
        (sum(each_month[:12]), sum(each_month))
    )


def test_the_later_a_loan_the_more_is_provided():
    paying, late, far_behind = (losses(12, behind) for behind in (0, 1, 4))
    assert 5 * paying.lifetime < late.lifetime < far_behind.lifetime < 0.7 * far_behind.balance
    assert far_behind.balance[0] == pytest.approx(npf.pv(0.01, 28, -PAYMENT))
    assert losses(40, 6).lifetime[0] == pytest.approx(0.7 * npf.pv(0.01, 2, -PAYMENT), rel=0.1)
    assert losses(36).lifetime[0] == 0


def test_stress_multiplies_the_odds():
    plain, stressed = losses(10), losses(10, stress=2)
    assert stressed.chance / (1 - stressed.chance) == pytest.approx(2 * plain.chance / (1 - plain.chance))
    assert stressed.lifetime / plain.lifetime == pytest.approx(stressed.chance / plain.chance)
