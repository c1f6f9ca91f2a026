import json
import shlex

import pytest
from click.testing import CliRunner

import creditdesk as package
from creditdesk.cli.main import creditdesk


@pytest.fixture
def run(tmp_path, monkeypatch, model, past_loans, applicants):
    """Runs a command in a folder that holds loans.csv, new.csv and model.json."""
    monkeypatch.chdir(tmp_path)
    past_loans.to_csv("loans.csv", index=False)
    applicants.to_csv("new.csv", index=False)
    package.save_model(model, "model.json")

    def run(command, status=0):
        result = CliRunner().invoke(creditdesk, shlex.split(command), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in command and status != 2 else result.output

    return run
