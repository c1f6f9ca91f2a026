"""Whatever a branch's staff do, in whatever order, an application has one standing decision and the log verifies.

Seeded steps are played on a workspace, and on a plain dict that states the rules without the code's help.
"""

import random
from collections import Counter
from typing import NamedTuple

import pandas as pd
import pytest

import creditdesk
from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.files.tables import Table
from creditdesk.store import log
from creditdesk.store.log import Filter
from creditdesk.store.queue import Status
from creditdesk.workflows import products
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.admin import backups, erasure
from creditdesk.workflows.admin.person import find
from creditdesk.workflows.admin.restoring import Restoration
from creditdesk.workflows.applications import batch, batch_record, desk, whole_queue
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.log import audit, log_import
from creditdesk.workflows.log.replay import replay_log

PEOPLE, AMOUNTS, STEPS = 16, (2000.0, 5000.0), 110
DECIDERS = ("manager", "officer")


class Standing(NamedTuple):
    amount: float
    decision: str
    was_referred: bool
    entries: int


class Branch:
    def __init__(self, workspace, product, applicants, seed, folder):
        self.workspace, self.random, self.folder = workspace, random.Random(seed), folder
        people = applicants[:PEOPLE].assign(
            Reference=[f"R-{row:02}" for row in range(PEOPLE)], Name="Synthetic"
        )
        forms = pd.concat([people.assign(Amount=amount) for amount in AMOUNTS], ignore_index=True)
        self.forms = forms.set_index([forms["Reference"].to_numpy(), forms["Amount"].to_numpy()])
        middle = creditdesk.score(forms, product.model)["score"].quantile(0.5)
        policy = product.policy.changed({"decision.refer_below_score": float(middle)})
        self.product = products.activate(workspace, product, policy, "")
        self.advice = creditdesk.decide(self.forms, product.model, policy)["decision"].to_dict()
        self.standing, self.backup, self.seen = {}, None, Counter()
        self.last_file = self.some_forms()

    def some_forms(self, most=4):
        people = self.random.sample(range(PEOPLE), self.random.randint(1, most))
        return [(f"R-{person:02}", self.random.choice(AMOUNTS)) for person in people]

    def intake(self, forms):
        table = Table.from_frame(self.forms.loc[forms].reset_index(drop=True))
        return read_applications(table, self.product.model.asked, self.product.policy)

    def queue(self, status=None):
        return desk.waiting(self.workspace, self.product, status, "", None, 1000)

    def expect(self, reference, amount, decision):
        before = self.standing.get(reference, Standing(0, "", False, 0))
        was_referred = before.was_referred or "refer" in (decision, self.advice[reference, amount])
        self.standing[reference] = Standing(amount, decision, was_referred, before.entries + 1)

    def import_file(self, role):
        desk.import_applications(self.workspace, self.product, self.intake(self.some_forms()), updating=True)

    def decide_file(self, role, correct=False, forms=None):
        forms = self.last_file = forms or self.some_forms()
        waiting = {item.application.reference: item.application.amount for item in self.queue(Status.OPEN)}
        decided = batch.decide_table(self.intake(forms).table, self.product.model, self.product.policy)
        results = batch_record.record_batch(self.workspace, decided, correct=correct).results
        for (reference, amount), shown in zip(forms, results["decision"].fillna(""), strict=True):
            before = self.standing.get(reference)
            if before and before.amount == amount:
                fate = "returned"
            elif before and before.was_referred and role != "manager":
                fate = "kept for a manager"
            elif (before or waiting.get(reference, amount) != amount) and not correct:
                fate = "set aside"
            else:
                fate = "corrected" if before else "decided"
                self.expect(reference, amount, self.advice[reference, amount])
            self.seen[fate] += 1
            is_shown = fate in ("returned", "corrected", "decided")
            assert shown == (self.standing[reference].decision if is_shown else "")

    def repeat_file(self, role):
        self.decide_file(role, forms=self.last_file)

    def correct_file(self, role):
        self.decide_file(role, correct=True)

    def decide_queue(self, role):
        fresh = [item.application for item in self.queue(Status.OPEN)]
        if not (fresh := [item for item in fresh if item.reference not in self.standing]):
            with pytest.raises(CreditDeskError, match="open applications"):
                whole_queue.recommend_all(self.workspace, self.product)
            return
        whole_queue.record_all(self.workspace, whole_queue.recommend_all(self.workspace, self.product))
        for item in fresh:
            self.expect(item.reference, item.amount, self.advice[item.reference, item.amount])
        self.seen["queue decided"] += 1

    def at_the_desk(self, role, queued, application, decision):
        key = application.reference, application.amount
        before = self.standing.get(application.reference)
        is_retyped = not (queued and queued.entry_hash) and before and before[:2] == (key[1], decision)
        is_managers = self.advice[key] == "refer" or (before and before.was_referred)
        is_override = (self.advice[key], decision) == ("decline", "approve")
        is_refused = role != "manager" and decision != "refer" and (is_managers or is_override)
        arguments = self.workspace, self.product, queued, application, Verdict(decision), "Why"
        if role in DECIDERS and is_refused and not is_retyped:
            with pytest.raises(NotAllowed):
                desk.record(*arguments)
            self.seen["refused at the Desk"] += 1
            return
        desk.record(*arguments)
        if not is_retyped:
            self.expect(*key, decision)
            self.seen["settled" if before and before.decision == "refer" else "recorded at the Desk"] += 1

    def type_in(self, role):
        [application] = self.intake(self.some_forms(1)).singly()
        self.at_the_desk(role, None, application, self.random.choice(["approve", "refer", "decline"]))

    def refer(self, role):
        for queued in self.queue(Status.OPEN)[:1]:
            self.at_the_desk(role, queued, queued.application, "refer")

    def settle(self, role):
        for queued in self.queue(Status.REFERRED)[-1:]:
            self.at_the_desk(role, queued, queued.application, self.random.choice(["approve", "decline"]))

    def erase(self, role):
        [(reference, _)] = self.some_forms(1)
        plan = erasure.plan_person(self.workspace, reference, find(self.workspace, reference))
        erasure.erase(self.workspace, plan, knowingly=True)
        self.seen["erased"] += bool(self.standing.pop(reference, None))
        if self.backup:
            self.backup[1].pop(reference, None)

    def back_up(self, role):
        if role == "manager":
            self.backup = backups.back_up(self.workspace), dict(self.standing)

    def restore(self, role):
        if not self.backup:
            return
        export, catches_up = self.folder / "log.xlsx", self.random.random() < 0.6
        with Restoration(self.workspace, self.backup[0]) as restoration:
            audit.export(self.workspace, export, Filter())
            restoration.finish()
        self.workspace = products.open_workspace(self.workspace.path)
        self.workspace.signed_in = role
        if catches_up:
            log_import.import_log(self.workspace, log_import.read_export(export))
        else:
            self.standing = dict(self.backup[1])
        self.seen["restored"] += 1

    def step(self):
        deciding = [
            self.import_file,
            self.decide_file,
            self.repeat_file,
            self.correct_file,
            self.decide_queue,
        ]
        deciding += [self.type_in, self.refer, self.settle]
        managing = [self.erase, self.erase, *([self.back_up, self.restore] if self.workspace.path else [])]
        action = self.random.choice(deciding + managing)
        weights = (4, 4, 1, 1) if action in deciding else (7, 1, 1, 1)
        [role] = self.random.choices([*DECIDERS, "analyst", "auditor"], weights)
        self.workspace.signed_in = role
        try:
            action(role)
        except NotAllowed:
            assert role not in (DECIDERS if action in deciding else ["manager"])
            self.seen["not their job"] += 1

    def check(self):
        with self.workspace.reading() as db:
            entries = [item for item in log.page(db, Filter(), "id", False, 0, 10_000) if item.personal]
        followed = {item.entry.follows for item in entries}
        standing = {
            item.personal.application.reference: item for item in entries if item.hash not in followed
        }
        assert len(standing) == sum(item.hash not in followed for item in entries)
        counts = Counter(item.personal.application.reference for item in entries)
        assert {
            reference: (item.entry.figures.amount, item.entry.decision, counts[reference])
            for reference, item in standing.items()
        } == {reference: (*each[:2], each.entries) for reference, each in self.standing.items()}
        decided = [item for item in self.queue() if item.entry_hash]
        assert len({item.entry_hash for item in decided}) == len(decided)
        for item in decided:
            latest = standing[item.application.reference]
            assert (item.entry_hash, item.status) == (latest.hash, Status.after(latest.entry.decision))
        assert audit.verify(self.workspace).faults == []


@pytest.mark.parametrize(("engine", "seed"), [("sqlite", 1), ("postgresql", 2)])
def test_one_standing_decision_an_application_and_a_log_that_verifies(
    staffed, product, applicants, tmp_path, seed
):
    branch = Branch(staffed, product, applicants, seed, tmp_path)
    try:
        for _ in range(STEPS):
            branch.step()
            branch.check()
        assert replay_log(branch.workspace, Filter()).ok
    finally:
        branch.workspace.close()
    wanted = {
        "decided",
        "returned",
        "set aside",
        "corrected",
        "kept for a manager",
        "queue decided",
        "settled",
    }
    wanted |= {"refused at the Desk", "erased", "not their job", *(["restored"] if staffed.path else [])}
    assert wanted - set(+branch.seen) == set()
