"""Erasing one person, or everyone past the retention period."""

from creditdesk.engine.users import Action
from creditdesk.gui import messages
from creditdesk.gui.admin.person import pick
from creditdesk.gui.shell import Shell
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import label
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.admin import erasure


def erase_person(window: Shell, workspace: Workspace) -> None:
    words, chosen = pick(window, workspace, tr("Erase a person"))
    _erase(
        window,
        workspace,
        wait_for(window, tr("Looking…"), lambda _: erasure.plan_person(workspace, words, chosen)),
    )


def erase_customer(window: Shell, workspace: Workspace, number: str) -> None:
    access.check(workspace, Action.ADMINISTER)
    window.save_typing()
    _erase(
        window,
        workspace,
        wait_for(window, tr("Looking…"), lambda _: erasure.plan_customer(workspace, number)),
    )


def erase_expired(window: Shell, workspace: Workspace) -> None:
    access.check(workspace, Action.ADMINISTER)
    form = SettingsForm(erasure.retention(workspace), {"": ["months"]})

    lead = label(
        tr(
            "Older applications lose their reference, name, details, notes and letters, and a customer with "
            "nothing newer loses their record. Import outcomes first: they are matched by reference, so a loan "
            "that is still running can no longer be followed."
        )
    )
    FormDialog(window, tr("Erase old records"), tr("Continue…"), form.required, lead, form).run()
    period = form.record
    plan = wait_for(window, tr("Looking…"), lambda _: erasure.plan_expired(workspace, period))
    answers = {"keep": tr("Keep them"), "trust": tr("Their dates and today's are right")}
    if plan.doubt and messages.choose(window, plan.doubt, answers) == "trust":
        plan = wait_for(
            window, tr("Looking…"), lambda _: erasure.plan_expired(workspace, period, trust_clock=True)
        )
    _erase(window, workspace, plan)


def _erase(window: Shell, workspace: Workspace, plan: erasure.ErasurePlan) -> None:
    question = "\n\n".join(
        filter(
            None,
            (
                tr("Erase for good? This cannot be undone."),
                plan.summary,
                plan.reach,
                plan.warning,
                plan.caution,
            ),
        )
    )
    messages.choose(
        window,
        question,
        {"erase": tr("Erase anyway") if plan.warning or plan.caution or plan.held.shared else tr("Erase")},
    )
    product_id = window.product_id
    window.put_pages_away()  # or the Desk would save the application on its screen again
    try:
        notes = wait_for(window, tr("Erasing…"), lambda _: erasure.erase(workspace, plan, knowingly=True))
    finally:
        window.show_product(product_id)
    messages.tell(window, "\n\n".join([tr("Erased. {summary}", summary=plan.summary), *notes]))
