"""Keeping what was learned from payment histories in a workspace, and the chains that it offers."""

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.learning.study import Evidence, Study
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.engine.users import Action
from creditdesk.files.chains import study_from_text, study_to_text
from creditdesk.language import tr
from creditdesk.store import catalogue
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.access import acting
from creditdesk.workflows.products import Product

DRAFT_CHAIN, RECOMMENDED_CHAIN = tr("The draft policy's roll rates"), tr("Learned: recommended")


def keep(workspace: Workspace, product: Product, study: Study) -> None:
    with acting(workspace, Action.BUILD) as db:
        catalogue.set_latest_study(db, product.id, catalogue.keep_document(db, "study", study_to_text(study)))


def latest(workspace: Workspace, product: Product) -> Study | None:
    with workspace.reading() as db:
        name = catalogue.latest_study(db, product.id)
        return (
            None
            if name is None
            else study_from_text(catalogue.document(db, name), tr("The stored roll rates"))
        )


def chains_on_offer(draft: Policy, study: Study | None) -> dict[str, Chain]:
    chains = {DRAFT_CHAIN: draft.chain_in_use, tr("The 1974 reference roll rates"): REFERENCE_CHAIN}
    if study:
        chains[RECOMMENDED_CHAIN] = study.chain
        chains |= {tr("Learned: {name}", name=name): chain for name, chain in study.chains.items()}
    return chains


def evidence_for(chain: Chain, study: Study | None) -> Evidence | None:
    """An edited chain still has the counts of the learned one with its name and states."""
    if study is None:
        return None
    alike = [label for label, learned in study.chains.items() if learned.names == chain.names]
    for label in alike:
        if study.chains[label].name == chain.name:
            return study.evidence(label)
    if alike and chain.name == study.chain.name:
        return study.evidence(alike[0])
    return None
