"""What each logged application held in the columns that its model scores or protects."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from creditdesk.engine.arrays import Column, Texts
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.loans.contract import in_months
from creditdesk.engine.monitoring.cases import rows_by
from creditdesk.engine.scoring.contract import Model
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.applications.columns import as_batch


class ScoredInputs:
    """Kept for each application as the log is read, and then put together as columns."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.models: dict[str, Model] = {}
        self._names: dict[str, tuple[str, ...]] = {}
        self.policy = cache(self._policy)
        self._asked = cache(self._inputs_if_computed)

    def of(self, logged: Logged) -> tuple[tuple[Any, ...], Application | None]:
        """Its values, and the application too if some must be computed from it."""
        entry = logged.entry
        if entry.model_hash not in self.models:
            model = self.models[entry.model_hash] = products.model(self._workspace, entry.model_hash)
            self._names[entry.model_hash] = (*model.inputs.names, *model.inputs.columns_with(Role.PROTECTED))
        schema, unit = self.models[entry.model_hash].inputs, self.policy(entry.policy_hash).loan.term_unit
        values = _inputs(logged, schema, self._names[entry.model_hash], unit)
        return values, _as_decided(logged) if self._asked(entry.model_hash, entry.policy_hash) else None

    def columns(self, rows: Sequence[tuple[Any, Any]], models: Texts, policies: Texts) -> dict[str, Column]:
        """`rows` are from `of`, with the hashes of what decided each."""
        details: dict[str, Column] = {}
        for model_hash, own in rows_by(models).items():
            names, values = self._names[model_hash], np.array([rows[row][0] for row in own], dtype=object)
            for position, name in enumerate(names):
                details.setdefault(name, np.full(len(rows), None, dtype=object))[own] = values[:, position]
            for policy_hash, among in rows_by(policies[own]).items():
                if schema := self._asked(model_hash, policy_hash):
                    batch, _ = as_batch([rows[row][1] for row in own[among]], schema)
                    policy = self.policy(policy_hash)
                    computed = batch.as_scored(batch.loans(policy), self.models[model_hash].inputs, policy)
                    for name in schema.formulas.keys() & set(names):
                        details[name][own[among]] = computed[name]
        return details

    def _policy(self, policy_hash: str) -> Policy:
        with self._workspace.reading() as db:
            return products.stored_policy(db, policy_hash)

    def _inputs_if_computed(self, model_hash: str, policy_hash: str) -> Schema | None:
        """None unless the model or the policy computes something that is scored."""
        policy, scored = self.policy(policy_hash), self.models[model_hash].inputs
        return inputs_of(scored, policy) if {*scored.formulas, *policy.formulas} & set(scored.names) else None


def _as_decided(logged: Logged) -> Application:
    """With the terms and the day that its computed fields rested on."""
    made, details = logged.entry.figures, logged.personal.application.details if logged.personal else {}
    return Application(
        amount=made.amount, term=made.term, rate=made.rate, details=details, applied_on=made.applied_on
    )


def _inputs(logged: Logged, schema: Schema, names: tuple[str, ...], unit: str) -> tuple[Any, ...]:
    if logged.personal is None:
        return (None,) * len(names)
    given = logged.personal.application
    terms = {Role.AMOUNT: given.amount, Role.TERM: given.term}
    if unit != "months":
        terms[Role.TERM] = float(in_months(np.array(logged.entry.figures.term), unit))
    return tuple(terms.get(schema.roles.get(name, Role.IGNORED), given.details.get(name)) for name in names)
