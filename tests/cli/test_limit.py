import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from creditdesk.cli.limit import limit
from creditdesk.engine.credit_lines.limit_matrix import study_limits
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from tests.engine.credit_lines.limit_samples import synthetic_accounts


def test_the_command_gives_the_engines_limits(tmp_path):
    accounts, file, out = synthetic_accounts(500), str(tmp_path / "accounts.csv"), tmp_path / "limits.csv"
    columns = {
        "account": np.repeat(accounts.ids, 7),
        "month": np.tile(np.arange(1, 8), 500),
        "status": accounts.late.astype(int),
        "balance": accounts.balance,
        "payment": accounts.payment,
        "limit": np.repeat(accounts.limit, 7),
    }
    pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}).to_csv(file, index=False)
    options = ["--horizon", "24", "--risk", "20%", "--json", "--out", str(out)]
    found = json.loads(CliRunner().invoke(limit, [file, *options], catch_exceptions=False).stdout)
    study = study_limits(accounts, LimitSettings(horizon_months=24, tolerated_risk=0.2))
    assert found["limits"] == study.best.tolist()
    assert (study.best[1:, 2:] <= study.habits.levels[1:, None]).all()  # none in arrears may owe more
    assert found["value"] == pytest.approx(study.best_value)
    assert found["tolerated_limits"] == pytest.approx(study.tolerated_limits)
    assert pd.read_csv(out)["limit"].tolist()[1:] == study.best[1:].ravel().tolist()
    assert "Limits for a risk of 5%" in CliRunner().invoke(limit, [file]).stdout
