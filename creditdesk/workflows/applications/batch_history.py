"""A batch, decided again with what a workspace knows of its customers."""

from dataclasses import replace

import numpy as np

from creditdesk.engine.decision.entries import Application
from creditdesk.store.workspace import Transaction
from creditdesk.workflows.applications.batch import Batch, decide_rows
from creditdesk.workflows.applications.columns import histories_of
from creditdesk.workflows.applications.register import Register
from creditdesk.workflows.customers.file import with_history
from creditdesk.workflows.customers.in_files import NAMESAKE, doubtful_names, mistaken_numbers
from creditdesk.workflows.importing.intake import Intake


def knowing_customers(db: Transaction, product_id: int, batch: Batch, prefix: str) -> Batch:
    assert batch.policy is not None
    if "customer" in batch.intake.layout.fields:
        intake = _with_histories(
            db, product_id, batch.intake.with_problems(mistaken_numbers(db, batch.intake)), prefix
        )
        if intake.histories or intake.problems != batch.intake.problems:
            batch = decide_rows(intake, batch.model, batch.policy, batch.budget)
    return _flagging_namesakes(db, batch)


def _with_histories(db: Transaction, product_id: int, intake: Intake, prefix: str) -> Intake:
    numbers, references, names = (intake.texts(field) for field in ("customer", "reference", "name"))
    rows = [row for row in np.flatnonzero(intake.usable).tolist() if numbers[row]]
    people = [
        Application(
            prefix + references[row] if references[row] else "", names[row] or "", customer=numbers[row]
        )
        for row in rows
    ]
    register = Register(db, product_id, [each for each in people if each.reference])
    own = (
        [logged.hash if (logged := register.decision_on(each)) else None for each in people]
        if register
        else None
    )
    known = dict(zip(rows, with_history(db, people, own), strict=True))
    histories = {row: each.history for row, each in known.items() if each.history}
    if not histories:
        return intake
    nobody = Application()
    of_every_row = histories_of([known.get(row, nobody) for row in range(len(intake.table))])
    return replace(
        intake, applications=replace(intake.applications, histories=of_every_row), histories=histories
    )


def _flagging_namesakes(db: Transaction, batch: Batch) -> Batch:
    intake = batch.intake
    if "name" not in intake.layout.fields or (is_doubtful := doubtful_names(db)) is None:
        return batch
    people = zip(intake.usable, intake.texts("name"), intake.texts("customer"), strict=True)
    flags = [
        NAMESAKE if is_usable and name and not number and is_doubtful(name) else None
        for is_usable, name, number in people
    ]
    if not any(flags):
        return batch
    return replace(batch, results=batch.results.assign(warning=np.array(flags, dtype=object)))
