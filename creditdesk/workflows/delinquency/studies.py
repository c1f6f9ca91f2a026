"""Keeping what was learned from payment histories in a workspace."""

from creditdesk.engine.delinquency.learning.study import Study
from creditdesk.engine.users import Action
from creditdesk.files.chains import study_from_text, study_to_text
from creditdesk.language import tr
from creditdesk.store import catalogue
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.access import acting
from creditdesk.workflows.products import Product


def keep(workspace: Workspace, product: Product, study: Study) -> None:
    with acting(workspace, Action.BUILD) as db:
        catalogue.set_latest_study(db, product.id, catalogue.keep_document(db, "study", study_to_text(study)))


def latest(workspace: Workspace, product: Product) -> Study | None:
    with workspace.reading() as db:
        name = catalogue.latest_study(db, product.id)
        return None if name is None else study_from_text(catalogue.document(db, name), tr("The stored chain"))
