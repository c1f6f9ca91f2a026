"""A batch's results, once the workspace has said which rows it decided before and which it will not take."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from creditdesk.engine.decision.budget import most_valuable
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import Decisions, decide
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.reasons import MOST_REASONS
from creditdesk.engine.errors import Problem
from creditdesk.store.workspace import Transaction
from creditdesk.workflows import products
from creditdesk.workflows.applications.batch import Batch, terms_columns, unfamiliar
from creditdesk.workflows.applications.columns import as_batch

_LOGGED = ("score", "default_probability", "expected_value", "rate", "share_of_income", "left_each_month")


def decided_by(logged: Logged) -> tuple[str, str]:
    return logged.entry.policy_hash, logged.entry.engine


def decide_again(db: Transaction, entries: Sequence[Logged]) -> Decisions:
    """From their stored inputs, model and policy. They are unerased, and alike in `decided_by`."""
    first = entries[0].entry
    policy, model = products.stored_policy(db, first.policy_hash), products.stored_model(db, first.model_hash)
    applications = [
        replace(logged.personal.application, applied_on=logged.entry.figures.applied_on)
        for logged in entries
        if logged.personal
    ]
    batch, _ = as_batch(applications, inputs_of(model.asked, policy))
    return decide(batch, model, policy, version=first.engine)


def as_recorded(
    db: Transaction,
    batch: Batch,
    earlier: Mapping[int, Logged],
    copies: Collection[int],
    problems: Sequence[Problem],
) -> Batch:
    """`earlier` holds the standing decisions by row, and `copies` are the rows that repeat one above them."""
    if not (earlier or copies or problems):
        return batch
    assert batch.decisions is not None
    amounts = np.full(len(batch.results), np.nan)
    amounts[batch.intake.usable] = batch.decisions.loans.amount
    columns = {name: values.to_numpy(dtype=object, copy=True) for name, values in batch.results.items()}

    def put(rows: list[int], values: Mapping[str, Any]) -> None:
        for name in columns.keys() - {"id"}:
            columns[name][rows] = values.get(str(name))

    alike = defaultdict(list)
    for row, logged in earlier.items():
        alike[decided_by(logged)].append(row)
        amounts[row] = logged.entry.figures.amount or np.nan
    for rows in alike.values():
        put(rows, _columns_of(db, [earlier[row] for row in rows]))
    said = defaultdict(list)
    for problem in problems:
        said[problem.row].append(str(problem))
    put(list(said), {"problem": ["; ".join(sentences) for sentences in said.values()]})
    results = pd.DataFrame({name: _like(batch.results[name], values) for name, values in columns.items()})
    if batch.budget is not None:
        results["funded"] = _funded(results, amounts, copies, batch.budget)
    intake = batch.intake.with_problems(problems)
    return replace(batch, intake=intake, results=results, already_decided=len({*earlier, *copies}))


def _columns_of(db: Transaction, entries: Sequence[Logged]) -> dict[str, Any]:
    """What the log recorded is taken from it. The rest is worked out again by the policy of the day."""
    again = decide_again(db, entries)
    model, figures = again.model, [logged.entry.figures for logged in entries]
    inputs = [logged.personal.application.term for logged in entries if logged.personal]
    flags = unfamiliar(again.scores, again.applicants, np.array(inputs, dtype=float), model, again.policy)
    reasons = [(*logged.reasons_given, *[None] * MOST_REASONS) for logged in entries]
    columns: dict[str, Any] = {
        **terms_columns(again),
        **model.further_results(again.applicants),
        **{name: [getattr(each, name) for each in figures] for name in _LOGGED},
        **{f"reason_{rank + 1}": [each[rank] for each in reasons] for rank in range(MOST_REASONS)},
        "decision": [logged.entry.decision.value for logged in entries],
        "problem": ["; ".join(flags.get(row, ())) or None for row in range(len(entries))],
    }
    if "limit" in columns:  # a person may have decided against the advice
        columns["limit"] = [
            None if logged.entry.decision is Verdict.DECLINE else logged.entry.figures.amount
            for logged in entries
        ]
    return columns


def _like(before: "pd.Series[Any]", values: Any) -> Any:
    """Numbers stay numbers, and whole scores whole."""
    if not pd.api.types.is_numeric_dtype(before):
        return np.where(pd.isna(values), np.array(None), values)
    numbers = np.array(values, dtype=float)
    stays_whole = before.name in ("id", "score") and (numbers == numbers.round()).all()
    return numbers.astype(np.int64) if stays_whole else numbers


def _funded(results: pd.DataFrame, amounts: Any, copies: Collection[int], budget: float) -> Any:
    """The capital goes to the approvals that stand, and to none of them twice."""
    values = results["expected_value"].to_numpy()
    chosen = (results["decision"] == Verdict.APPROVE.value).to_numpy(dtype=bool) & ~np.isnan(values + amounts)
    chosen[list(copies)] = False
    chosen[chosen] = most_valuable(amounts[chosen], values[chosen], budget)
    return np.where(results["decision"].isna(), np.array(None), np.where(chosen, "yes", "no"))
