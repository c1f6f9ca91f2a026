"""The sample workspace that a first start opens."""

from pathlib import Path

from creditdesk.files.disk import replacing
from creditdesk.files.places import home
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace, is_synthetic
from creditdesk.workflows import products

SYNTHETIC_NOTICE = tr("Sample workspace: synthetic data, not for real decisions.")


def is_sample(workspace: Workspace) -> bool:
    with workspace.reading() as db:
        return is_synthetic(db)


def sample_path() -> Path:
    return home() / f"Sample{products.WORKSPACE_SUFFIX}"


def open_sample() -> Workspace:
    path = sample_path()
    if not path.exists():
        from creditdesk.workflows.samples.sample_contents import fill  # only a first start needs the fitting

        with replacing(path) as temporary, products.open_workspace(temporary, create=True) as workspace:
            fill(workspace)
    return products.open_workspace(path)
