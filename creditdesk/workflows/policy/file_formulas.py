"""Help with a formula over a file's columns, before there is a model."""

from collections.abc import Mapping

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.describe import describe
from creditdesk.engine.fields.schema import Characteristic, Role
from creditdesk.files.tables import Table
from creditdesk.workflows.policy.budget_columns import named_meaning
from creditdesk.workflows.policy.common_fields import BIRTH, common_field
from creditdesk.workflows.policy.formula_help import FormulaHelp
from creditdesk.workflows.policy.past_columns import median_of


def help_for_file(table: Table, roles: Mapping[str, Role], formulas: Mapping[str, str]) -> FormulaHelp:
    """It may read the numbers that could be scored, and dates that were known when lending."""
    columns, policy, amount = [Characteristic(name=name, kind="number") for name in formulas], Policy(), None
    for name, role in roles.items():
        if role is Role.AMOUNT:
            amount = median_of(describe(name, table.numbers(name).values))
        elif role is Role.CHARACTERISTIC and table.kind(name) == "number":
            columns.append(describe(name, table.numbers(name).values))
            policy = policy.with_field(name, **named_meaning(name))
        elif common_field(name) is BIRTH:
            columns.append(Characteristic(name=name, kind="date"))
            policy = policy.with_field(name, meaning="date of birth")
        elif role is Role.DATE:
            columns.append(Characteristic(name=name, kind="date"))
    return FormulaHelp(columns, policy, formulas, amount)
