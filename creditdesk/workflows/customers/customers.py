"""Existing customers: keeping their accounts, reviewing them, and taking their next application."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from creditdesk.engine.accounts.portfolio import Portfolio, has_ids
from creditdesk.engine.accounts.review import AccountReview, review_accounts
from creditdesk.engine.accounts.risk import as_applicants, known_details
from creditdesk.engine.accounts.value import with_learned_usage
from creditdesk.engine.arrays import Ints
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import LineKind, kind_of
from creditdesk.engine.errors import CreditDeskError, Problem
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.users import Action
from creditdesk.files.csv_out import write_csv
from creditdesk.language import tr
from creditdesk.reports.work_list import work_list, work_list_sheets
from creditdesk.reports.workbook import write_workbook
from creditdesk.store import accounts as stored
from creditdesk.store import catalogue, holders
from creditdesk.store.queue import Queued
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.access import acting, exporting
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.form_fields import typed_fields
from creditdesk.workflows.customers import experiments
from creditdesk.workflows.exports import Fact, about, table_format
from creditdesk.workflows.products import Product
from creditdesk.workflows.samples.sample import is_sample

_SKIPPED = "Rows or cells that could not be used, and count as unknown"
"""Never translated: it is kept with the accounts, and `skipped` looks for it."""


def check_importing(workspace: Workspace) -> None:
    """For refusing before a file is read. Whatever the sample exports is marked synthetic."""
    access.check(workspace, Action.BUILD)
    if is_sample(workspace):
        raise CreditDeskError(
            tr(
                "The sample holds only synthetic data, so accounts cannot be imported into it. "
                "Set up with your own loans first, and import them there."
            )
        )


def noting_skipped(accounts: Portfolio, problems: Sequence[Problem]) -> Portfolio:
    if not problems:
        return accounts
    note = f"{_SKIPPED}: {len(problems):,}. The first is at {problems[0].place}."
    return replace(accounts, notes=(note, *accounts.notes))


def skipped(accounts: Portfolio) -> list[str]:
    return [note for note in accounts.notes if note.startswith(_SKIPPED)]


def keep_accounts(workspace: Workspace, product: Product, accounts: Portfolio) -> None:
    check_importing(workspace)
    with acting(workspace, Action.BUILD) as db:
        experiments.refuse_unfit_for_running_experiment(db, product, accounts)
        stored.keep(db, product.id, accounts)
        holders.link(db, product.id, accounts)


def products_with_accounts(workspace: Workspace) -> dict[int, str]:
    with workspace.reading() as db:
        names = catalogue.product_names(db)
        return {product_id: names[product_id] for product_id in stored.products_with_accounts(db)}


def review_product(
    workspace: Workspace, product: Product, progress: Progress = unwatched
) -> AccountReview | None:
    """None until accounts are imported."""
    with workspace.reading() as db:
        if (accounts := stored.get(db, product.id)) is None:
            return None
        logged = stored.logged_risks(db, product.policy.name, set(accounts.ids) if has_ids(accounts) else ())
    return review_accounts(accounts, product.policy, product.model, logged, progress)


def export(
    review: AccountReview,
    rows: Ints,
    path: Path,
    workspace: Workspace | None = None,
    progress: Progress = unwatched,
) -> None:
    """As CSV or a workbook, by the extension."""
    suffix = table_format(path)
    facts: list[Fact] = [
        ("Accounts", review.accounts.source),
        ("Period", f"{review.accounts.months[0]} to {review.accounts.months[-1]}"),
        ("Rows", f"{len(rows):,} of {len(review.accounts):,} accounts"),
        ("Product", review.policy.name),
        *(("Note", note) for note in review.notes),
    ]
    with exporting(workspace, path, "Work list of accounts") as temporary:
        if suffix == ".csv":
            write_csv(work_list(review, rows), temporary)
            return
        first, *others = work_list_sheets(review, rows, about("Work list", facts, workspace))

        def watched() -> Iterator[Any]:
            for number, cells in enumerate(first.rows):
                if number % 500 == 0:
                    progress(number / len(rows))
                yield cells

        write_workbook(temporary, [replace(first, rows=watched()), *others])


def with_usage_of(accounts: Portfolio, policy: Policy, model: Model) -> Policy:
    kind = kind_of(policy)
    if not isinstance(kind, LineKind):
        raise CreditDeskError(
            tr("Utilisation belongs to a credit line. First tick “This product is a credit line” in Policy.")
        )
    applicants = as_applicants(accounts, model)
    line = with_learned_usage(kind.line, accounts, model.score_alone(applicants) if applicants else None)
    if not line.lowest_limit <= line.typical_limit <= line.highest_limit:
        raise CreditDeskError(
            tr(
                "The accounts' typical limit of {typical_limit:,.0f} is outside the draft's {lowest_limit:,.0f} "
                "to {highest_limit:,.0f}. First change its lowest and highest limits in Policy.",
                typical_limit=line.typical_limit,
                lowest_limit=line.lowest_limit,
                highest_limit=line.highest_limit,
            )
        )
    return policy.changed({"line": line})


def start_application(workspace: Workspace, product: Product, accounts: Portfolio, row: int) -> Queued:
    schema = inputs_of(product.model.asked, product.policy)
    # A date is left to be typed: as text, its day and month could be taken for each other.
    typed = {field.name for field in typed_fields(schema, product.policy) if field.kind != "date"}
    wanted = tuple(item for item in (*schema.characteristics, *schema.optional) if item.name in typed)
    known = {name: values[[row]].tolist()[0] for name, values in known_details(accounts, wanted).items()}
    details = {name: value for name, value in known.items() if value is not None and value == value}
    with acting(workspace, Action.DECIDE) as db:
        holder = holders.holder_of(db, workspace.chain, product.id, accounts.ids[row], accounts.name(row))
    return desk.save(workspace, product, None, Application(details=details).with_person(0, holder))
