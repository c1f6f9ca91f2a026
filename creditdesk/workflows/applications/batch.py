"""Scoring or deciding every row of a table."""

from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Columns, Floats
from creditdesk.engine.decision.budget import funded
from creditdesk.engine.decision.decide import Decisions, decide
from creditdesk.engine.decision.needs import refuse_unmet_needs
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.decision.reasons import MOST_REASONS, Reasons, shortfalls
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.contract import When, in_months
from creditdesk.engine.loans.schedule import quoted_fees
from creditdesk.engine.scoring.contract import Model, Scores
from creditdesk.engine.scoring.strange_values import score_cautiously
from creditdesk.files.csv_out import write_csv
from creditdesk.files.documents import hash_of
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.reports.results import results_sheets
from creditdesk.reports.workbook import write_workbook
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows.applications.cautions import UNTRIED_TERM, cautions
from creditdesk.workflows.exports import Fact, about, judgement_mark
from creditdesk.workflows.importing.intake import Intake, read_applications


@dataclass(frozen=True)
class Batch:
    intake: Intake
    model: Model
    results: pd.DataFrame
    """One row for each row of the table, in order."""
    decisions: Decisions | None
    """Of the rows that could be read, before any recording; None when they were only scored."""
    policy: Policy | None = None
    """The one that decided them."""
    budget: float | None = None
    already_decided: int = 0
    """Once it is recorded: the rows that show an earlier decision, and were not logged again."""
    corrected: int = 0
    changed: int = 0
    """The rows that were set aside because their reference is known with other details."""

    @property
    def seems_renumbered(self) -> bool:
        """As when each day's file counts from 1. Correcting these would replace other people's decisions."""
        return self.changed > max(2, self.already_decided)

    @property
    def set_aside(self) -> int:
        return int((~self.intake.usable).sum())

    @property
    def namesakes(self) -> int:
        """The rows that are linked to nobody, but have the name of someone in arrears or default."""
        return int(self.results["warning"].notna().sum()) if "warning" in self.results else 0

    @property
    def flagged(self) -> int:
        return int(self.results["problem"].notna().sum()) - self.set_aside


def score_table(table: Table, model: Model) -> Batch:
    if not model.has_score:
        raise CreditDeskError(
            tr("This model is of rules only, so it gives no score. Use `decide`, with its policy.")
        )
    intake = read_applications(table, model.asked, None)
    applicants = intake.applications.take(intake.usable).as_given(model.inputs)
    scores = score_cautiously(model, applicants)
    reasons = shortfalls(scores, applicants, model, Policy())
    figures = {"default_probability": scores.default_probability, **reason_columns(reasons)}
    return Batch(intake, model, _results(intake, scores, applicants, model, Policy(), figures, {}), None)


def decide_table(table: Table, model: Model, policy: Policy, budget: float | None = None) -> Batch:
    if policy.model != (model_hash := hash_of(model)):
        policy = policy.changed({"model": model_hash})
    refuse_unmet_needs(model, policy)
    return decide_rows(read_applications(table, model.asked, policy), model, policy, budget)


def decide_rows(intake: Intake, model: Model, policy: Policy, budget: float | None) -> Batch:
    decisions = decide(intake.applications.take(intake.usable), model, policy)
    figures = {
        "default_probability": decisions.values.default_probability,
        **reason_columns(decisions.reasons),
    }
    outcome = {"expected_value": decisions.values.expected_value, "decision": decisions.verdicts()}
    outcome |= terms_columns(decisions)
    if budget is not None:
        outcome["funded"] = np.where(funded(decisions, budget), "yes", "no").astype(object)
    results = _results(intake, decisions.scores, decisions.applicants, model, policy, figures, outcome)
    return Batch(intake, model, results, decisions, policy, budget)


def write_results(
    batch: Batch, path: Path, suffix: str, workspace: Workspace | None = None, db: Transaction | None = None
) -> None:
    """`workspace` is where the batch was recorded, and `db` the transaction if it is not yet committed."""
    if suffix == ".csv":
        write_csv(batch.results, path)
        return
    facts: list[Fact] = [
        ("Applications", batch.intake.table.name),
        ("Period", "Every row of that file"),
        ("Rows", len(batch.results)),
        ("Rows set aside", batch.set_aside),
        ("Model", hash_of(batch.model)),
        *judgement_mark(batch.model),
    ]
    if policy := batch.policy:
        facts += [("Product", policy.name), ("Policy", hash_of(policy))]
    if batch.already_decided:
        facts.append(("Rows decided before, shown as they were then", batch.already_decided))
    write_workbook(path, results_sheets(batch.results, about("Batch results", facts, workspace, db)))


def unfamiliar(
    scores: Scores, applicants: Columns, terms: Floats, model: Model, policy: Policy
) -> dict[int, list[str]]:
    """By row: the values and terms that the model has no experience of. A credit line has no term."""
    flagged, months = (
        cautions(scores, applicants, model, policy),
        in_months(np.nan_to_num(terms), policy.loan.term_unit),
    )
    for row in np.flatnonzero((months > 0) & kind_of(policy).untried_terms(model.inputs, months)).tolist():
        flagged.setdefault(row, []).append(UNTRIED_TERM)
    return flagged


def terms_columns(decisions: Decisions) -> Columns:
    """What each customer would pay, and whether they can afford it."""
    loans, contract = decisions.loans, decisions.loans.contract
    columns = {**decisions.kind.further_results(decisions), "rate": loans.rate}
    if not contract.is_plain:
        columns["frequency"] = np.full(len(loans), contract.frequency, dtype=object)
        columns["instalments"] = loans.instalments
    if contract.fees:
        taken, financed, each = (quoted_fees(loans, paid) for paid in get_args(When))
        columns["fees"] = (taken + financed + each * loans.instalments).round(3)
        columns["paid_out"] = (loans.amount - taken).round(3)
    if (listed := decisions.listed_rate) is not None:
        columns["listed_rate"] = listed
        columns["rate_changed"] = np.where(np.abs(loans.rate - listed) > 1e-12, "yes", "no").astype(object)
    if budgets := decisions.budgets:
        columns |= {"share_of_income": budgets.share_of_income, "left_each_month": budgets.left_each_month}
    return columns


def reason_columns(reasons: Reasons) -> dict[str, Column]:
    return {f"reason_{rank + 1}": reasons.column(rank) for rank in range(MOST_REASONS)}


def _results(
    intake: Intake,
    scores: Scores,
    applicants: Columns,
    model: Model,
    policy: Policy,
    figures: Columns,
    outcome: Columns,
) -> pd.DataFrame:
    size, usable = len(intake.table), np.flatnonzero(intake.usable)

    def for_every_row(values: Column) -> Column:
        is_text = values.dtype == object
        whole = np.full(size, None if is_text else np.nan, dtype=object if is_text else float)
        whole[usable] = values
        return whole

    flagged = unfamiliar(scores, applicants, intake.applications.term[usable], model, policy)
    said = {int(usable[row]): flags for row, flags in flagged.items()}
    for problem in intake.problems:
        said.setdefault(problem.row, []).append(str(problem))
    problems = np.full(size, None, dtype=object)
    for row, sentences in said.items():
        problems[row] = "; ".join(sentences)
    has_ids = "reference" in intake.layout.fields
    return pd.DataFrame(
        {
            "id": intake.texts("reference") if has_ids else np.arange(1, size + 1),
            "score": _whole_if_possible(for_every_row(scores.score)),
            **{name: for_every_row(values) for name, values in figures.items()},
            "problem": problems,
            **{name: for_every_row(values) for name, values in outcome.items()},
            **{name: for_every_row(values) for name, values in model.further_results(applicants).items()},
        }
    )


def _whole_if_possible(score: Column) -> Column:
    return score.astype(np.int64) if (score == np.round(score)).all() else score
