from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import creditdesk
from creditdesk.cli.main import creditdesk as command
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.chains import read_study
from creditdesk.files.documents import policy_from_text, policy_to_text
from creditdesk.workflows.applications.advice import advise
from tests.engine.delinquency.simulation import simulate


@pytest.fixture(scope="module")
def policy(tmp_path_factory):
    """With a chain in which those paid in cash, which the scorecard never saw, fall behind more."""
    folder, in_cash = tmp_path_factory.mktemp("chain"), np.arange(2000) % 2
    drawn = simulate(REFERENCE_CHAIN, 0.8 * in_cash - 0.4, np.full(2000, 18), seed=0)
    pd.DataFrame({"ID": drawn.account, "Month": drawn.month, "Late": drawn.status}).to_csv(
        folder / "h.csv", index=False
    )
    pd.DataFrame({"ID": range(2000), "Paid in": np.where(in_cash, "Cash", "Bank")}).to_csv(
        folder / "a.csv", index=False
    )
    files = [str(folder / name) for name in ("h.csv", "a.csv", "chain.json")]
    arguments = [
        "chain",
        files[0],
        "--id",
        "ID",
        "--month",
        "Month",
        "--state",
        "Late",
        "--applicants",
        files[1],
        "--out",
        files[2],
    ]
    assert CliRunner().invoke(command, arguments).exit_code == 0
    return (
        Policy().with_chain(read_study(folder / "chain.json").chain).changed({"decision.risk_from": "chain"})
    )


def test_the_applicants_own_matrix_gives_the_risk_and_the_reasons(policy, applications, applicants, model):
    assert policy_from_text(policy_to_text(policy), "") == policy
    strict = policy.changed({"decision.max_default_probability": 0.06})
    asked = replace(applications[0], amount=5000.0, term=24.0)
    bank, cash = (
        advise(replace(asked, details=asked.details | {"Paid in": how}), model, strict)
        for how in ("Bank", "Cash")
    )
    assert bank.figures.default_probability < 0.04 < 0.08 < cash.figures.default_probability
    assert (bank.reasons, cash.reasons) == ([], ["Paid in"])

    as_a_plain_chain = Policy().with_chain(policy.chain.with_matrix(cash.matrix))
    alone = creditdesk.value(5000, 24, rate=asked.rate, policy=as_a_plain_chain)
    assert cash.figures.expected_value == pytest.approx(alone["expected_value"])
    batch = applicants[:3].assign(**{"Paid in": "Cash", "Amount": 5000, "Term": [24, 12, 24]})
    assert creditdesk.decide(batch, model, strict).expected_value[0] == pytest.approx(
        cash.figures.expected_value, rel=1e-12
    )


def test_a_state_that_was_renamed_by_hand_does_not_lose_its_characteristics_unnoticed(policy):
    discriminants = dict(policy.chain.tailoring.discriminants)
    discriminants["Never been late"] = discriminants.pop(policy.chain.names[0])
    with pytest.raises(CreditDeskError, match="'Never been late', which is no state"):
        policy.changed({"chain.tailoring.discriminants": discriminants})
