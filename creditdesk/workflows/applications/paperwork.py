"""The papers of one log entry: its decision sheet, its repayment schedule and its letters."""

import json
from dataclasses import replace
from datetime import date

from creditdesk.engine.customers.case import State
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Logged, Value
from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.engine.decision.offers import offer_of, offers_for
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.reports.approval import refuse_unless_on_offer
from creditdesk.reports.decision_sheet import decision_sheet
from creditdesk.reports.document import Document, Formats
from creditdesk.reports.dossier import Dossier
from creditdesk.reports.notice import DeclineNotice, declined_application
from creditdesk.reports.notice_template import NoticeTemplate
from creditdesk.reports.schedule import repayment_schedule
from creditdesk.store import catalogue
from creditdesk.store.workspace import Workspace, fact, set_fact
from creditdesk.workflows import products
from creditdesk.workflows.access import acting
from creditdesk.workflows.applications.advice import Advice, NotReady, advise
from creditdesk.workflows.applications.bureau_reports import bureau_for, reports_of
from creditdesk.workflows.applications.customer_wording import worded
from creditdesk.workflows.applications.dossiers import dossier_of
from creditdesk.workflows.applications.explanation import causes_of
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
    return decision_sheet(dossier_of(workspace, entry_hash), formats)


def approval_for(workspace: Workspace, entry_hash: str) -> Dossier:
    refuse_unless_on_offer(dossier := dossier_of(workspace, entry_hash))
    return dossier


def schedule_for(workspace: Workspace, entry_hash: str, formats: Formats) -> Document:
    """As it was quoted, whatever the policy says now, or for what was paid out if that is less."""
    dossier = dossier_of(workspace, entry_hash)
    logged, policy, entry = dossier.logged, dossier.policy, dossier.logged.entry
    day, loan, payout = formats.day(dossier.decided_on), entry.figures, dossier.case.payout
    if dossier.is_superseded:
        standing = f"As quoted on {day}. A later decision replaces it."
    elif payout and payout.day and payout.amount != loan.amount:
        lent, approved = (formats.money(each, policy.currency, 2) for each in (payout.amount, loan.amount))
        standing = f"For the {lent} paid out on {formats.day(payout.day)}, of {approved} approved on {day}."
        loan = replace(loan, amount=payout.amount, apr=None)
    elif dossier.case.state in (State.WITHDRAWN, State.EXPIRED):
        standing = f"As quoted on {day}. This offer is no longer open."
    elif entry.decision is Verdict.APPROVE:
        standing = f"As approved on {day}."
    else:
        standing = f"As quoted on {day}. This loan has not been approved."
    application = logged.personal.application if logged.personal else None
    return repayment_schedule(
        loan,
        application,
        entry.product,
        standing,
        policy.currency,
        formats,
        is_synthetic=is_sample(workspace),
    )


def quotation(workspace: Workspace, application: Application, advice: Advice, formats: Formats) -> Document:
    """The schedule of an application that is not yet decided."""
    policy = advice.policy
    if any(check.on == "limit" for check in advice.failed_checks):
        raise CreditDeskError(tr("The policy does not offer these terms, so they cannot be quoted."))
    standing = f"A quotation of {formats.day(date.today())}. It is not an offer of credit."
    return repayment_schedule(
        advice.figures,
        application,
        policy.name,
        standing,
        policy.currency,
        formats,
        is_synthetic=is_sample(workspace),
    )


def notice_for(workspace: Workspace, entry_hash: str, *, counter_offer: bool = False) -> DeclineNotice:
    dossier = dossier_of(workspace, entry_hash)
    logged, policy = dossier.logged, dossier.policy
    application = declined_application(logged)
    if dossier.is_superseded:
        raise CreditDeskError(
            tr("This decision was corrected afterwards. Write the notice from the later entry.")
        )
    product = _product_of(workspace, logged)
    now = product.policy if product else policy
    bureau = bureau_for(policy, now)
    notice = DeclineNotice(
        dossier,
        _in_the_customers_words(workspace, logged, policy, now),
        policy.currency,
        reports=tuple(reports_of(dossier, bureau)) if bureau else (),
    )
    if not counter_offer:
        return notice
    product = _offering(product, logged)
    advice = advise(application, product.model, product.policy)
    notice = replace(notice, currency=product.policy.currency, offered_in=product.policy.contract)
    if product.policy.loan.term_unit != logged.entry.figures.terms.term_unit:
        return replace(notice, why_no_offers=tr("The product's terms are now in another unit."))
    if isinstance(advice, NotReady):
        cause = tr("The active policy cannot decide this application as it stands, so it proposes no terms.")
        return replace(notice, why_no_offers=cause)
    if advice.verdict is Verdict.APPROVE:
        cause = tr(
            "The active policy would approve this application as it is, so it proposes no other terms."
        )
        return replace(notice, why_no_offers=cause)
    if offers := offers_for(advice.application, product.model, product.policy):
        return replace(notice, offers=tuple(offers))
    return replace(
        notice, why_no_offers=tr("No other amount, term or rate was found to pass the active policy.")
    )


def with_own_offer(
    workspace: Workspace, notice: DeclineNotice, amount: Value, term: Value, rate: Value
) -> DeclineNotice:
    """With the officer's own terms as its last offer, if the active policy approves them. Blanks are as on the Desk."""
    logged, declined = notice.logged, notice.logged.entry.figures
    product = _offering(_product_of(workspace, logged), logged)
    wanted = replace(declined_application(logged), amount=amount, term=term, rate=rate)
    advice = advise(wanted, product.model, product.policy)
    if isinstance(advice, NotReady):
        causes = [f"{fault.cause[:1].upper()}{fault.cause[1:]}." for fault in advice.faults]
        causes += [tr("Give an amount.")] if advice.needs_amount else []
        raise CreditDeskError(
            " ".join(causes) or tr("The active policy needs details that this application lacks.")
        )
    if advice.verdict is not Verdict.APPROVE:
        limits = [cause.setting.title for cause in causes_of(advice) if cause.setting and cause.field]
        raise CreditDeskError(
            tr(
                "The active policy does not approve these terms: {causes}.",
                causes="; ".join(limits or advice.reasons),
            )
        )
    if advice.schedule is None:
        raise CreditDeskError(tr("Give an amount."))
    offer = offer_of("own terms", advice.decisions)
    if (offer.amount, offer.term, offer.rate) == (declined.amount, declined.term, declined.rate):
        raise CreditDeskError(
            tr("These are the terms that were declined. To lend on them, correct the decision.")
        )
    return replace(notice, offers=(*(each for each in notice.offers if each.kind != offer.kind), offer))


def _offering(product: Product | None, logged: Logged) -> Product:
    if product is None:
        raise CreditDeskError(
            tr(
                "This workspace has no product '{product}' to make an offer from.",
                product=logged.entry.product,
            )
        )
    if not kind_of(product.policy).has_instalments:
        raise CreditDeskError(tr("A credit line has no other terms to offer. Write a decline notice."))
    return product


def _in_the_customers_words(workspace: Workspace, logged: Logged, then: Policy, now: Policy) -> Logged:
    """A copy for the letter alone. An officer's own reason stands as it was written."""
    entry = logged.entry
    if entry.decision is not entry.recommendation:
        return logged
    inputs = inputs_asked(products.model(workspace, entry.model_hash), then)
    columns = (*inputs.names, *(item.name for item in inputs.optional))
    return replace(logged, entry=replace(entry, reasons=worded(entry.reasons, columns, then, now)))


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
