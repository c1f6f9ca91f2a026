import subprocess
import sys

import pytest

import creditdesk


def test_the_public_names_are_these():
    assert set(creditdesk.__all__) >= {
        "CreditDeskError",
        "decide",
        "fit",
        "load_model",
        "load_policy",
        "save_model",
        "score",
        "value",
    }
    assert all(getattr(creditdesk, name) for name in creditdesk.__all__)


def test_fit_and_decide_on_frames(past_loans, applicants):
    with pytest.warns(UserWarning, match="."):
        model = creditdesk.fit(past_loans, outcome="Outcome", bad="Written off", settings={"base_score": 700})
    results = creditdesk.decide(
        applicants[::-2], model, creditdesk.load_policy(changes={"decision.min_score": 690})
    )
    assert results.index.equals(applicants[::-2].index)
    assert set(results.decision[results.score < 690]) == {"decline"}
    assert "approve" in set(results.decision)


def test_slow_libraries_stay_off_the_path_to_a_decision(workspace, product):
    script = (
        "import sys, creditdesk.gui.start; from creditdesk.workflows import products; import creditdesk;"
        "products.active(products.open_workspace(sys.argv[1]), 1); creditdesk.value(900, 12, default_probability=0.1);"
        "slow = {'sklearn', 'scipy.stats', 'scipy.optimize', 'alembic', 'xlsxwriter', 'cryptography'};"
        "print(*slow & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, workspace.path], text=True).strip() == ""
