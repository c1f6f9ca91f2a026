"""What importing a file of applications would do, and remembering how such a file is read."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from creditdesk.engine.arrays import Texts
from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.engine.errors import DETAIL, CreditDeskError, Problem
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.records import content_hash
from creditdesk.engine.users import Action
from creditdesk.files.disk import replacing
from creditdesk.files.protected import is_same_file
from creditdesk.files.tables import ReadOptions, Table, read_table
from creditdesk.files.tables.header import column_key
from creditdesk.language import tr
from creditdesk.reports.mending import WHAT_TO_MEND, mending_sheet
from creditdesk.reports.workbook import write_workbook
from creditdesk.store.workspace import Workspace, fact, set_fact
from creditdesk.workflows.access import acting
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.duplicates import Arrivals, sort_arrivals
from creditdesk.workflows.applications.form_fields import typed_fields
from creditdesk.workflows.importing.intake import (
    APPLIED_ON_HEADER,
    CUSTOMER_HEADERS,
    DATE_FIELDS,
    REPAID_LOANS_HEADER,
    SCHEDULE_HEADERS,
    ApplicationLayout,
    Intake,
    missing_columns,
    propose_layout,
    read_applications,
)
from creditdesk.workflows.importing.roles import refuse_repeats
from creditdesk.workflows.products import Product

Matches = dict[str, str | None]
"""The file's column, if any, for each field of an application and each DETAIL + name."""

_FIELD_LABELS = {
    "reference": tr("Reference"),
    "name": tr("Name"),
    "customer": tr("Customer number"),
    "address": tr("Address"),
    "amount": tr("Amount"),
    "term": tr("Term"),
    "rate": tr("Rate"),
    "repaid_loans": REPAID_LOANS_HEADER,
    "applied_on": APPLIED_ON_HEADER,
    **SCHEDULE_HEADERS,
}


class ProposedMatches(NamedTuple):
    matches: Matches
    is_recalled: bool
    """Whether they hold corrections from an earlier file with these headers."""


@dataclass(frozen=True)
class ImportCounts:
    added: int
    already_there: int
    updated: int
    left_out: int


@dataclass(frozen=True)
class Preview:
    intake: Intake
    arrivals: Arrivals

    def problems(self, *, updating: bool) -> list[Problem]:
        changes = () if updating else self.arrivals.changes
        return sorted([*self.intake.problems, *self.arrivals.clashes, *changes], key=lambda item: item.row)

    def counts(self, *, updating: bool) -> ImportCounts:
        return ImportCounts(
            added=len(self.arrivals.new),
            already_there=self.arrivals.already_there,
            updated=len(self.arrivals.updates) if updating else 0,
            left_out=len({problem.row for problem in self.problems(updating=updating)}),
        )


def wanted_columns(product: Product, table: Table | None = None) -> dict[str, str]:
    """A label for each key of Matches, in the form's order."""
    inputs, policy = _inputs(product), product.policy
    asked, labels = typed_fields(inputs, policy), dict(_FIELD_LABELS)
    if all(field.kind != "date" for field in asked):
        del labels["applied_on"]
    if not (table and table.match(CUSTOMER_HEADERS["address"])):
        del labels["address"]
    if policy.contract.is_plain and not (table and table.match(SCHEDULE_HEADERS["first_due"])):
        del labels["start"], labels["first_due"]
    for field in asked:
        notes = [
            field.unit_in_words(policy.currency or tr("money")),
            tr("required") if field.is_required else "",
        ]
        said = ", ".join(filter(None, notes))
        labels[DETAIL + field.name] = f"{field.label} ({said})" if said else field.label
    for name in (*inputs.columns_with(Role.CONTACT), *inputs.columns_with(Role.PROTECTED)):
        labels.setdefault(DETAIL + name, policy.label(name))
    return labels


def propose_matches(workspace: Workspace, product: Product, table: Table) -> ProposedMatches:
    proposed = _by_name(product, table)
    corrections = {
        key: column and table.match(column)
        for key, column in _recalled(workspace, _fact_name("columns", product, table)).items()
        if key in proposed
    }
    return ProposedMatches(proposed | corrections, is_recalled=bool(corrections))


def as_last_time(
    workspace: Workspace, product: Product, path: Path, found: Table, progress: Progress = unwatched
) -> Table:
    """From the sheet and row chosen for the last file that looked like this, if the same headers are there."""
    place = _recalled(workspace, _fact_name("place", product, found))
    if place and (place["sheet"], place["header_row"]) != (found.sheet, found.header_row):
        with suppress(CreditDeskError):
            table = read_table(path, ReadOptions(place["sheet"], place["header_row"]), progress)
            if _headers(table) == place["headers"]:
                return table
    return found


def remember(workspace: Workspace, product: Product, found: Table, chosen: Table, matches: Matches) -> None:
    """`found` is the table as the reader first took it. Only corrections are kept, so a new model is matched afresh."""
    proposed = _by_name(product, chosen)
    corrections = {key: column for key, column in matches.items() if column != proposed[key]}
    place = {"sheet": chosen.sheet, "header_row": chosen.header_row, "headers": _headers(chosen)}
    with acting(workspace, Action.DECIDE) as db:
        set_fact(db, _fact_name("columns", product, chosen), json.dumps(corrections))
        set_fact(db, _fact_name("place", product, found), json.dumps(place))


def preview(
    workspace: Workspace, product: Product, table: Table, matches: Matches, progress: Progress = unwatched
) -> Preview:
    chosen = {key: column for key, column in matches.items() if column}
    twice = "customer" if chosen.get("customer") == chosen.get("reference") else None
    refuse_repeats([column for key, column in chosen.items() if key != twice])
    layout = ApplicationLayout(
        {key: column for key, column in chosen.items() if key in _FIELD_LABELS},
        {key.removeprefix(DETAIL): column for key, column in chosen.items() if key not in _FIELD_LABELS},
    )
    if missing := missing_columns(layout, _inputs(product), product.policy):
        labels = ", ".join(map(product.policy.label, missing))
        raise CreditDeskError(tr("Choose the column that holds: {labels}.", labels=labels))
    intake = read_applications(table, product.model.asked, product.policy, layout)
    with workspace.reading() as db:
        return Preview(intake, sort_arrivals(db, product.id, intake, progress))


def carry_out(
    workspace: Workspace,
    product: Product,
    previewed: Preview,
    progress: Progress = unwatched,
    *,
    updating: bool,
) -> ImportCounts:
    """Counted afresh, since the queue may have changed since the preview."""
    intake = previewed.intake
    imported = desk.import_applications(workspace, product, intake, progress, updating=updating)
    return ImportCounts(
        added=imported.added,
        already_there=imported.already_there,
        updated=imported.updated,
        left_out=imported.clashing + int((~intake.usable).sum()),
    )


def save_rows_to_mend(
    path: Path, intake: Intake, problems: list[Problem], source: Path | None = None
) -> None:
    """Numbers are saved as numbers: a few rows alone may not show the file's decimal mark or unit of rate."""
    if source and is_same_file(path, source):
        raise CreditDeskError(tr("{name} is the file being imported. Choose another name.", name=path.name))
    table, layout = intake.table, intake.layout
    numbers = {
        column: getattr(intake.applications, name)
        for name, column in layout.fields.items()
        if name not in ("reference", "name", *CUSTOMER_HEADERS, *DATE_FIELDS)
    }
    for name, column in layout.details.items():
        if (values := intake.applications.details[name]).dtype != object and name not in intake.dates:
            numbers[column] = values
    numbers = {column: values for column, values in numbers.items() if column not in intake.converted}
    columns = {
        table.name_with_unit(name) if name in intake.converted else name: _as_written(table, name)
        for name in table.columns
        if name != WHAT_TO_MEND
    }
    with replacing(path) as temporary:
        write_workbook(temporary, [mending_sheet(columns, numbers, layout.fields.get("rate"), problems)])


def _as_written(table: Table, column: str) -> Texts:
    """A broken cell stays broken: as a blank it would import as "unknown" with nothing mended."""
    parsed = table.texts(column)
    parsed.values[[problem.row for problem in parsed.problems]] = "#VALUE!"
    return parsed.values


def _inputs(product: Product) -> Schema:
    return inputs_asked(product.model, product.policy)


def _by_name(product: Product, table: Table) -> Matches:
    layout = propose_layout(table, _inputs(product), product.policy)
    found = layout.fields | {DETAIL + name: column for name, column in layout.details.items()}
    return {key: found.get(key) for key in wanted_columns(product, table)}


def _headers(table: Table) -> str:
    """The same in any order, and for a workbook of rows to mend as for the file that they came from."""
    return content_hash(
        json.dumps(sorted(column_key(name) for name in table.columns if name != WHAT_TO_MEND))
    )


def _fact_name(what: str, product: Product, table: Table) -> str:
    return f"import {what}:{product.id}:{_headers(table)}"


def _recalled(workspace: Workspace, name: str) -> dict[str, Any]:
    with workspace.reading() as db:
        return dict(json.loads(fact(db, name) or "{}"))
