"""Lending to one customer after another, as the Desk does."""

from dataclasses import replace
from datetime import date

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.monitoring.cases import Outcome
from creditdesk.store import outcomes
from creditdesk.workflows import products
from creditdesk.workflows.applications import casework
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.applications.desk_session import DeskSession


def approvable(applications, product, **changes):
    """Those that the product approves, with no reference."""
    changed = (replace(each, reference="", **changes) for each in applications)
    return (
        each for each in changed if advise(each, product.model, product.policy).verdict is Verdict.APPROVE
    )


def typed(workspace, product, application):
    session = DeskSession(workspace, product)
    session.edit(application)
    session.advise()
    return session


def decided(workspace, product, application, decision=None, note=""):
    session = typed(workspace, product, application)
    return session.record(decision or session.advice.verdict, note, lambda doubt: None)


def lent(workspace, product, application, outcome=None):
    """Returns the approval, after paying it out."""
    logged = decided(workspace, product, application, Verdict.APPROVE, "Agreed")
    casework.pay_out(workspace, logged, date.today(), logged.entry.figures.amount)
    if outcome:
        ended(workspace, logged, outcome)
    return logged


def ended(workspace, logged, state, **facts):
    with workspace.writing() as db:
        outcomes.keep(db, {logged.number: Outcome(state, **facts)})


def number_of(logged):
    return logged.personal.application.customer


def under(workspace, product, changes):
    return products.activate(workspace, product, product.policy.changed(changes), "Changed")
