import json
import shlex
import shutil

import pytest
from click.testing import CliRunner

import creditdesk as package
from creditdesk.cli.main import creditdesk


@pytest.fixture(scope="session")
def inputs(tmp_path_factory, model, past_loans, applicants):
    folder = tmp_path_factory.mktemp("inputs")
    past_loans.to_csv(folder / "loans.csv", index=False)
    applicants.to_csv(folder / "new.csv", index=False)
    package.save_model(model, folder / "model.json")
    return folder


@pytest.fixture
def run(tmp_path, monkeypatch, inputs):
    """Runs a command in a folder that holds loans.csv, new.csv and model.json."""
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path, dirs_exist_ok=True))

    def run(command, status=0):
        result = CliRunner().invoke(creditdesk, shlex.split(command), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in command and status != 2 else result.output

    return run
