"""Write one of everything that CreditDesk stores, from synthetic data, with what each must still give.

    python -m tests.formats.freeze tests/formats/2

Run it once for each new format. Never rewrite a folder that was released.
"""

import gzip
import json
import sys
import tempfile
from datetime import date
from pathlib import Path
from unittest.mock import patch
from zipfile import ZIP_LZMA, ZipFile

from creditdesk.engine.scoring.registry import METHODS
from creditdesk.engine.users import User
from creditdesk.files.chains import write_study
from creditdesk.files.documents import model_to_text, write_model, write_policy
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.admin import packs, users
from creditdesk.workflows.delinquency import studies
from creditdesk.workflows.log import audit
from creditdesk.workflows.samples import sample, sample_contents, sample_past
from tests.engine.scoring.samples import simulated
from tests.engine.scoring.test_methods import fitted
from tests.formats.branch import row_counts, write_branch
from tests.formats.inputs import write_inputs
from tests.formats.running import PASSWORD, working_in


def small_sample():
    with (
        patch.multiple(sample_contents, _CUSTOMERS=2000, _WITH_HISTORY=1000, _WAITING=3, _ACCOUNTS=40),
        patch.multiple(sample_past, _APPLICATIONS=30, _DRIFTED=5),
    ):
        return sample.open_sample()


def freeze_sample(folder):
    with small_sample() as workspace:
        with patch.object(users, "is_synthetic", return_value=False):  # the sample refuses accounts
            for role in ("manager", "officer"):
                users.add_user(workspace, User(name=role, role=role), PASSWORD)
        product = products.active(workspace, 1)
        write_model(product.model, folder / "model.json")
        write_policy(product.policy, folder / "policy.toml")
        write_study(studies.latest(workspace, product), folder / "chain.json")
        packs.export(workspace, product.id, folder / "pack.cdpack", date(2026, 1, 1))
        audit.export(workspace, folder / "log.xlsx", Filter())
        found = audit.verify(workspace)
    (folder / "workspace.gz").write_bytes(gzip.compress(workspace.path.read_bytes()))
    return {
        "decisions": found.decisions,
        "latest_hash": found.latest_hash,
        "fingerprint": packs.own_fingerprint(),
        "rows": row_counts(workspace.path),
    }


def freeze_methods(folder):
    new, frozen = simulated(12, seed=2).columns, {}
    for method in METHODS:
        model = fitted(simulated(600, seed=1), method)
        frozen[method] = {
            "text": model_to_text(model),
            "risks": model.score(new).default_probability.tolist(),
        }
    applicants = {name: values.tolist() for name, values in new.items()}
    text = json.dumps({"applicants": applicants, "models": frozen})
    (folder / "methods.json.gz").write_bytes(gzip.compress(text.encode()))


def freeze_branch(folder):
    with tempfile.TemporaryDirectory() as scratch, working_in(Path(scratch)):
        write_inputs()
        Path("branch.json").write_text(json.dumps(write_branch()))
        with ZipFile(folder / "branch.zip", "x", ZIP_LZMA) as archive:
            for path in sorted(Path().glob("*.*")):
                if path.is_file():
                    archive.write(path)


def freeze(folder):
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch, working_in(Path(scratch)):
        (folder / "expected.json").write_text(json.dumps(freeze_sample(folder), indent=1) + "\n")
    freeze_methods(folder)
    freeze_branch(folder)


if __name__ == "__main__":
    freeze(Path(sys.argv[1]).resolve())
