"""Running commands in this process, apart from the user's own files and name."""

import os
import shlex
from contextlib import chdir, contextmanager
from unittest.mock import patch

from click.testing import CliRunner

from creditdesk.cli.main import creditdesk
from creditdesk.workflows.admin import users

PASSWORD = "format fixture"


@contextmanager
def working_in(folder):
    """As a new installation, whose passwords are quick to check."""
    environment = {
        "CREDITDESK_HOME": str(folder / "home"),
        "CREDITDESK_USER": "manager",
        "CREDITDESK_PASSWORD": PASSWORD,
        "CREDITDESK_NEW_PASSWORD": PASSWORD,
        "LOGNAME": "synthetic",
    }
    with (
        chdir(folder),
        patch.dict(os.environ, environment),
        patch.dict(users.ARGON2, iterations=1, lanes=1, memory_cost=64),
    ):
        yield


def run_command(line, *, must_succeed=False):
    result = CliRunner().invoke(creditdesk, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0 or not must_succeed, result.output
    return result
