"""Keeping a product's limit matrix, and writing it out."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.credit_lines.limit_matrix import LimitMatrix, LimitStudy, study_limits
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.records import Record
from creditdesk.engine.settings import settings_of
from creditdesk.engine.users import Action
from creditdesk.reports.limits import limit_sheets, states_table
from creditdesk.reports.workbook import FormattedCell, about_sheet
from creditdesk.store.workspace import Workspace, fact, set_fact
from creditdesk.workflows.access import acting
from creditdesk.workflows.exports import Fact, about, write_either
from creditdesk.workflows.products import Product


@dataclass(frozen=True)
class ValuedLimits:
    """Each array is by balance and standing."""

    limits: Floats
    is_frozen: Flags
    is_extrapolated: Flags
    is_changed: Flags
    """From the best limit."""
    value: float
    """Of the average open account."""
    accounts: float
    gain_over_best: float
    """Over all open accounts."""


class LimitPlan(Record):
    """What the lender has changed. Whatever is not changed follows the policy and the accounts."""

    assumptions: dict[str, int | float | None] = {}
    matrix: LimitMatrix | None = None

    def settings(self, product: Product) -> LimitSettings:
        return LimitSettings.of(product.policy).changed(self.assumptions)

    def limits(self, study: LimitStudy) -> Floats:
        return self.matrix.on(study.habits).clip(0, study.highest_limit) if self.matrix else study.best.copy()

    def study(self, accounts: Accounts, product: Product, progress: Progress = unwatched) -> LimitStudy:
        return study_limits(accounts, self.settings(product), progress)

    def valued(self, study: LimitStudy) -> ValuedLimits:
        limits = self.limits(study)
        value, accounts = study.value(limits), float(study.accounts_now.sum())
        return ValuedLimits(
            limits=limits,
            is_frozen=study.is_frozen(limits),
            is_extrapolated=study.is_extrapolated(limits),
            is_changed=limits != study.best,
            value=value,
            accounts=accounts,
            gain_over_best=(value - study.best_value) * accounts,
        )

    def assuming(self, settings: LimitSettings, product: Product) -> Self:
        usual = LimitSettings.of(product.policy)
        return self.changed(
            {"assumptions": {name: value for name, value in settings if value != getattr(usual, name)}}
        )

    def matrix_with(self, study: LimitStudy, level: int, standing: int, limit: float) -> LimitMatrix:
        limits = self.limits(study)
        if level == 0:  # with nothing owed, there is only one standing
            limits[level, :] = limit
        else:
            limits[level, standing] = limit
        return LimitMatrix.of(study.habits.levels, limits)


def kept_plan(workspace: Workspace, product: Product) -> LimitPlan:
    with workspace.reading() as db:
        return LimitPlan.model_validate_json(fact(db, f"limits:{product.id}") or "{}")


def keep_plan(workspace: Workspace, product: Product, plan: LimitPlan) -> None:
    with acting(workspace, Action.BUILD) as db:
        set_fact(db, f"limits:{product.id}", plan.model_dump_json())


def export_limits(study: LimitStudy, limits: Floats, path: Path, workspace: Workspace | None = None) -> None:
    facts: list[Fact] = [
        ("Accounts", study.source),
        ("Value of the matrix, for an account", FormattedCell(study.value(limits), "money")),
        ("Best value, for an account", FormattedCell(study.best_value, "money")),
        ("The same with limits in any order", FormattedCell(study.optimum, "money")),
        ("What the values are", study.value_in_words),
        *(
            (
                each.title,
                FormattedCell(each.of(study.settings), "percent" if each.unit == "percent" else "whole"),
            )
            for each in settings_of(LimitSettings).values()
            if each.of(study.settings) is not None
        ),
        *(("Warning", warning) for warning in study.warnings()),
    ]
    sheets = [*limit_sheets(study, limits), about_sheet(about("Limit matrix", facts, workspace))]
    write_either(workspace, path, "Limit matrix", states_table(study, limits), sheets)
