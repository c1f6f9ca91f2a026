"""Who may do what, once a workspace has accounts."""

from enum import StrEnum

from creditdesk.engine.records import Record
from creditdesk.engine.settings import setting
from creditdesk.language import tr


class Action(StrEnum):
    """Each value completes "You may not …"."""

    READ = "read or export this workspace"
    DECIDE = "enter or decide applications"
    SETTLE = "settle referrals"
    OVERRULE = "waive a condition, take back a pay-out or merge customers"
    BUILD = "change models, drafts or imported data"
    ACTIVATE = "activate a policy"
    ADMINISTER = "manage users, packs, backups or erasure"


class Job(StrEnum):
    OFFICER = "officer"
    ANALYST = "analyst"
    MANAGER = "manager"
    AUDITOR = "auditor"

    @property
    def label(self) -> str:
        return {
            Job.OFFICER: tr("Officer"),
            Job.ANALYST: tr("Analyst"),
            Job.MANAGER: tr("Manager"),
            Job.AUDITOR: tr("Auditor"),
        }[self]

    def may(self, action: Action) -> bool:
        own = {Job.OFFICER: Action.DECIDE, Job.ANALYST: Action.BUILD}.get(self)
        return self is Job.MANAGER or action in (Action.READ, own)


class User(Record):
    name: str = setting(
        ...,
        tr("Name"),
        "",
        tr("What they sign in with, and what the log shows."),
        min_length=1,
        max_length=60,
    )
    role: Job = setting(
        Job.OFFICER,
        tr("Role"),
        "",
        tr("Officers decide, analysts build models and drafts, auditors read, and managers do all."),
    )
    approval_limit: float | None = setting(
        None,
        tr("May approve up to"),
        "money",
        tr("A larger loan must be referred. Empty is no limit."),
        ge=0,
        le=1e12,
    )
    override_limit: float | None = setting(
        0,
        tr("May override a decline up to"),
        "money",
        tr("The largest loan to approve against advice. Empty is no limit."),
        ge=0,
        le=1e12,
    )
    is_active: bool = setting(
        True, tr("May sign in"), "", tr("Turn this off when someone leaves. Their entries stay in the log.")
    )


class AccessRules(Record):
    second_person: bool = setting(
        False,
        tr("A second person must activate a policy"),
        "",
        tr("Nobody may activate a draft that they have edited themselves."),
    )
    idle_minutes: int = setting(
        10, tr("Lock after idle minutes"), "", tr("The window then asks for a password again."), ge=1, le=480
    )
