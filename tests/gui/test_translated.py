import json
import subprocess
import sys
from pathlib import Path

from creditdesk.files.tables import Table
from creditdesk.store.log import Filter
from creditdesk.workflows.applications import desk
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.log import log_reading
from creditdesk.workflows.log.replay import replay_entry


def test_another_language_reaches_every_page_and_changes_no_decision(workspace, product, applicants):
    declined = applicants[:1].assign(Rate=0.01)
    intake = read_applications(Table.from_frame(declined), product.model.inputs, product.policy)
    desk.import_applications(workspace, product, intake)
    script = Path(__file__).with_name("translated_window.py")
    ran = subprocess.run([sys.executable, script, workspace.path], capture_output=True, text=True, check=True)

    assert "Traceback" not in ran.stderr
    found = json.loads(ran.stdout)
    assert found["seen"] > 200
    assert found["english"] == ["AUC"]
    [logged] = log_reading.entries(workspace, Filter(), "recorded_at", True, 0, 10)
    assert logged.entry.reasons
    assert all(compared.matches for compared in replay_entry(workspace, logged))
