"""The papers of one log entry: its decision sheet, and its notice."""

import json
from dataclasses import replace

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.engine.decision.offers import offers_for
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.reports.decision_sheet import decision_sheet
from creditdesk.reports.document import Document, Formats
from creditdesk.reports.notice import DeclineNotice, declined_application
from creditdesk.reports.notice_template import NoticeTemplate
from creditdesk.store import catalogue, log
from creditdesk.store.workspace import Workspace, fact, set_fact
from creditdesk.workflows import products
from creditdesk.workflows.access import acting
from creditdesk.workflows.applications.advice import NotReady, advise
from creditdesk.workflows.applications.customer_wording import worded
from creditdesk.workflows.products import Product
from creditdesk.workflows.samples.sample import is_sample

_TEMPLATE = "notice template"
_SAMPLE_TEMPLATE = NoticeTemplate(
    lender="Sample lender",
    address="Your address goes here",
    statement="Your equal-credit statement goes here.",
    agency="Your supervising agency's name and address go here.",
)


def template(workspace: Workspace) -> NoticeTemplate:
    with workspace.reading() as db:
        stored = fact(db, _TEMPLATE)
    if stored:
        return NoticeTemplate.checked(json.loads(stored))
    return _SAMPLE_TEMPLATE if is_sample(workspace) else NoticeTemplate()


def save_template(workspace: Workspace, edited: NoticeTemplate) -> None:
    """An unfinished template is kept too. No notice is written from it."""
    with acting(workspace, Action.ADMINISTER) as db:
        set_fact(db, _TEMPLATE, json.dumps(edited.model_dump()))


def sheet_for(workspace: Workspace, entry_hash: str, formats: Formats) -> Document:
    logged, policy, is_superseded = _read(workspace, entry_hash)
    return decision_sheet(
        logged, policy, formats, is_synthetic=is_sample(workspace), is_superseded=is_superseded
    )


def notice_for(workspace: Workspace, entry_hash: str, *, counter_offer: bool = False) -> DeclineNotice:
    logged, policy, is_superseded = _read(workspace, entry_hash)
    application = declined_application(logged)
    if is_superseded:
        raise CreditDeskError(
            tr("This decision was corrected afterwards. Write the notice from the later entry.")
        )
    product = _product_of(workspace, logged)
    logged = _in_the_customers_words(workspace, logged, policy, product.policy if product else policy)
    if not counter_offer:
        return DeclineNotice(logged, policy.currency, is_sample(workspace))
    if product is None:
        raise CreditDeskError(
            tr(
                "This workspace has no product '{product}' to make an offer from.",
                product=logged.entry.product,
            )
        )
    advice = advise(application, product.model, product.policy)
    if isinstance(advice, NotReady):
        raise CreditDeskError(
            tr("The active policy needs details that this application lacks, so it offers no terms.")
        )
    if advice.verdict is Verdict.APPROVE:
        raise CreditDeskError(
            tr("The active policy would approve this application as it is, so it has no counter-offer.")
        )
    if not (offers := offers_for(advice.application, product.model, product.policy)):
        raise CreditDeskError(
            tr("No other amount, term or rate passes the active policy. Write a decline notice.")
        )
    return DeclineNotice(logged, product.policy.currency, is_sample(workspace), tuple(offers))


def _in_the_customers_words(workspace: Workspace, logged: Logged, then: Policy, now: Policy) -> Logged:
    """A copy for the letter alone. An officer's own reason stands as it was written."""
    entry = logged.entry
    if entry.decision is not entry.recommendation:
        return logged
    inputs = inputs_asked(products.model(workspace, entry.model_hash), then)
    columns = (*inputs.names, *(item.name for item in inputs.optional))
    return replace(logged, entry=replace(entry, reasons=worded(entry.reasons, columns, then, now)))


def _read(workspace: Workspace, entry_hash: str) -> tuple[Logged, Policy, bool]:
    """Afresh, since the entry on screen may have been erased or corrected meanwhile."""
    with workspace.reading() as db:
        logged = log.get(db, entry_hash)
        return (
            logged,
            products.stored_policy(db, logged.entry.policy_hash),
            log.is_followed(db, logged),
        )


def _product_of(workspace: Workspace, logged: Logged) -> Product | None:
    """By its policy first, as the product may have been renamed."""
    with workspace.reading() as db:
        owners = (
            product_id
            for product_id in catalogue.product_names(db)
            if any(item.policy_hash == logged.entry.policy_hash for item in catalogue.history(db, product_id))
        )
        product_id = next(owners, None) or products.product_named(db, logged.entry.product)
        return None if product_id is None else products.load_active(db, product_id)
