"""The functions that `creditdesk` exports."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from datetime import date
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import pandas as pd

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.registry import DEFAULT_METHOD
from creditdesk.files.documents import read_model, read_policy, write_model
from creditdesk.files.tables import ReadOptions, Table, read_table
from creditdesk.workflows import products
from creditdesk.workflows.admin import users
from creditdesk.workflows.applications import batch, batch_record
from creditdesk.workflows.applications.quote import value_loan
from creditdesk.workflows.models import column_mapping, fitting

__all__ = ["CreditDeskError", "decide", "fit", "load_model", "load_policy", "save_model", "score", "value"]

FilePath = str | PathLike[str]
Data = FilePath | pd.DataFrame


def value(
    amount: float,
    term: int,
    *,
    rate: float | None = None,
    default_probability: float | None = None,
    repaid_loans: int = 0,
    policy: Policy | None = None,
    start: date | str | None = None,
    first_due: date | str | None = None,
    collateral: float | None = None,
    schedule: bool = False,
) -> dict[str, Any]:
    """What one loan is worth, with the keys of `creditdesk value --json`."""
    return value_loan(
        amount,
        term,
        rate,
        default_probability,
        repaid_loans,
        policy or Policy(),
        _day("start", start),
        _day("first_due", first_due),
        collateral,
        with_schedule=schedule,
    )


def fit(
    data: Data,
    *,
    outcome: str,
    bad: object = (),
    good: object = (),
    running: object = (),
    start_date: str | None = None,
    last_payment_date: str | None = None,
    end_date: str | None = None,
    as_of: date | str | None = None,
    customer: str | None = None,
    id: str | None = None,
    amount: str | None = None,
    term: str | None = None,
    term_unit: str | None = None,
    rate: str | None = None,
    use: Sequence[str] = (),
    ignore: Sequence[str] = (),
    protected: Sequence[str] = (),
    behaviour: Sequence[str] = (),
    fields: Mapping[str, str] | None = None,
    accepted: str | None = None,
    accepted_value: object = (),
    method: str = DEFAULT_METHOD,
    settings: Mapping[str, Any] | None = None,
    sheet: str | None = None,
) -> Model:
    """A model of all usable rows. `bad`, `good`, `running` and `accepted_value` are a value or a list of them."""
    table = _table(data, sheet)
    named = {
        Role.OUTCOME: outcome,
        Role.ID: id,
        Role.AMOUNT: amount,
        Role.TERM: term,
        Role.RATE: rate,
        Role.CHARACTERISTIC: use,
        Role.IGNORED: ignore,
        Role.PROTECTED: protected,
        Role.BEHAVIOUR: behaviour,
        Role.ACCEPTED: accepted,
        Role.START_DATE: start_date,
        Role.LAST_PAYMENT_DATE: last_payment_date,
        Role.END_DATE: end_date,
        Role.CUSTOMER: customer,
    }
    mapping = column_mapping.mapping_from_names(
        table,
        {role: _texts(names) for role, names in named.items()},
        _texts(bad),
        _texts(good),
        _texts(accepted_value),
        _texts(running),
        _day("as_of", as_of),
        fields,
        term_unit,
    )
    model = fitting.fit(fitting.read_sample(table, mapping), method, settings or {})
    for warning in model.warnings:
        warnings.warn(warning, stacklevel=2)
    return model


def score(data: Data, model: Model, *, sheet: str | None = None) -> pd.DataFrame:
    """One row for each row of `data`, with the columns of `creditdesk score`."""
    return _indexed_like(data, batch.score_table(_table(data, sheet), model).results)


def decide(
    data: Data,
    model: Model | None = None,
    policy: Policy | None = None,
    *,
    sheet: str | None = None,
    workspace: FilePath | None = None,
    product: str | None = None,
    user: str | None = None,
    password: str = "",
    correct: bool = False,
    reference_prefix: str = "",
) -> pd.DataFrame:
    """One row for each row of `data`, with the columns of `creditdesk decide`.

    With a `workspace` they are recorded, as `user` if it has users. Its model and policy are the defaults.
    A row that was decided before gets that decision; if it has changed it is set aside, unless it is to `correct`.
    `reference_prefix` is recorded before each id, for files whose ids start again.
    """
    if correct and workspace is None:
        raise CreditDeskError("Only recorded decisions can be corrected. Give a workspace.")
    with ExitStack() as stack:
        opened = (
            None
            if workspace is None
            else stack.enter_context(products.open_workspace(fspath(workspace), create=model is not None))
        )
        if opened and users.has_users(opened):
            users.sign_in(opened, user or "", password)
        active = products.chosen_product(opened, product) if opened and not (model and policy) else None
        if (model := model or (active.model if active else None)) is None:
            raise CreditDeskError("Give a model, or a workspace that has an active one.")
        decided = batch.decide_table(
            _table(data, sheet), model, policy or (active.policy if active else Policy())
        )
        if opened:
            decided = batch_record.record_batch(
                opened, decided, correct=correct, reference_prefix=reference_prefix
            )
    if decided.changed:  # a script has no exit status to tell it
        warnings.warn(
            f"Rows set aside for a known reference with other details: {decided.changed:,}. "
            "If they are new applications whose numbers start again, give a reference_prefix.",
            stacklevel=2,
        )
    return _indexed_like(data, decided.results)


def load_model(path: FilePath) -> Model:
    return read_model(Path(path))


def save_model(model: Model, path: FilePath) -> None:
    write_model(model, Path(path))


def load_policy(path: FilePath | None = None, changes: Mapping[str, Any] | None = None) -> Policy:
    """A policy file, or the default policy, with `changes` by dotted key: {"loan.rate": 0.12}."""
    return (Policy() if path is None else read_policy(Path(path))).changed(changes or {})


def _table(data: Data, sheet: str | None) -> Table:
    if isinstance(data, pd.DataFrame):
        return Table.from_frame(data)
    return read_table(Path(data), ReadOptions(sheet=sheet))


def _indexed_like(data: Data, results: pd.DataFrame) -> pd.DataFrame:
    return results.set_axis(data.index) if isinstance(data, pd.DataFrame) else results


def _texts(given: object) -> list[str]:
    if given is None:
        return []
    return [str(item) for item in given] if isinstance(given, list | tuple | set) else [str(given)]


def _day(name: str, given: date | str | None) -> date | None:
    try:
        return None if given is None else date.fromisoformat(str(given)[:10])
    except ValueError:
        raise CreditDeskError(f"{name}: '{given}' is not a date such as 2026-03-31.") from None
