"""Starting and ending a trial of limits, and listing each account's arm."""

import secrets
from datetime import date
from pathlib import Path

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.accounts.portfolio import has_ids
from creditdesk.engine.accounts.review import AccountReview
from creditdesk.engine.credit_lines.experiment import Experiment, fingerprints
from creditdesk.engine.credit_lines.experiment_limits import RULE, experiment_limits
from creditdesk.engine.credit_lines.limit_matrix import LimitMatrix, study_limits
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.reports.arms import arms_sheet, arms_table
from creditdesk.reports.workbook import about_sheet
from creditdesk.store.workspace import Transaction, Workspace, fact, set_fact
from creditdesk.workflows.access import acting, check, note
from creditdesk.workflows.customers.limits import kept_plan
from creditdesk.workflows.exports import about, write_either
from creditdesk.workflows.products import Product

MATRIX, TOLERATED = "the limit matrix", "the limits for the tolerated risk"


def latest_experiment(workspace: Workspace, product: Product) -> Experiment | None:
    with workspace.reading() as db:
        return _latest(db, product)


def require_ids(accounts: Accounts) -> None:
    if not has_ids(accounts):
        raise CreditDeskError(
            tr(
                "A trial needs account ids, and {file} was read without them: sorting its rows would move "
                "accounts between the groups. Import it again with a column of ids.",
                file=accounts.source,
            )
        )


def refuse_unfit_for_running_experiment(db: Transaction, product: Product, accounts: Accounts) -> None:
    if (experiment := _latest(db, product)) and not experiment.ended:
        require_ids(accounts)


def propose_experiment(
    workspace: Workspace,
    product: Product,
    accounts: Accounts,
    policy: str,
    share: float,
    progress: Progress = unwatched,
) -> Experiment:
    """Nothing is kept yet. The limits are copied, so later edits to the matrix do not change a running trial."""
    if not 0 < share < 1:
        raise CreditDeskError(
            tr("The challenger's share of the accounts must be more than 0% and less than 100%.")
        )
    check(workspace, Action.ACTIVATE)
    require_ids(accounts)
    plan = kept_plan(workspace, product)
    study = study_limits(accounts, plan.settings(product), progress)
    return Experiment(
        policy=policy,
        matrix=LimitMatrix.of(
            study.habits.levels, plan.limits(study) if policy == MATRIX else study.tolerated
        ),
        settings=study.settings,
        share=share,
        salt=secrets.token_hex(16),
        started=date.today(),
        last_month=accounts.months[-1],
        months_seen=fingerprints(accounts),
        accounts=len(accounts),
    )


def start_experiment(workspace: Workspace, product: Product, experiment: Experiment) -> Experiment:
    with acting(workspace, Action.ACTIVATE) as db:
        if (running := _latest(db, product)) and not running.ended:
            raise CreditDeskError(
                tr("A trial has been running since {started}. End it first.", started=running.started)
            )
        _record(db, workspace, product, experiment, "trial started")
    return experiment


def end_experiment(workspace: Workspace, product: Product) -> Experiment:
    with acting(workspace, Action.ACTIVATE) as db:
        if (running := _latest(db, product)) is None or running.ended:
            raise CreditDeskError(tr("No trial is running."))
        experiment = running.changed({"ended": date.today()})
        _record(db, workspace, product, experiment, "trial ended")
    return experiment


def export_arms(
    experiment: Experiment,
    accounts: Accounts,
    path: Path,
    workspace: Workspace | None = None,
    review: AccountReview | None = None,
) -> None:
    require_ids(accounts)
    table = arms_table(accounts, experiment_limits(experiment, accounts, review))
    facts = [
        ("Accounts", accounts.source),
        ("Trial", f"Of {experiment.policy}, started on {experiment.started}"),
    ]
    sheets = [arms_sheet(table), about_sheet(about("Groups of a trial", [*facts, ("Rule", RULE)], workspace))]
    write_either(workspace, path, "Groups of a trial", table, sheets)


def _latest(db: Transaction, product: Product) -> Experiment | None:
    kept = fact(db, f"trial:{product.id}")
    return Experiment.model_validate_json(kept) if kept else None


def _record(
    db: Transaction, workspace: Workspace, product: Product, experiment: Experiment, event: str
) -> None:
    set_fact(db, f"trial:{product.id}", experiment.model_dump_json())
    facts = experiment.model_dump(mode="json", exclude={"months_seen"})
    note(workspace, db, event, {"product": product.policy.name, **facts})
