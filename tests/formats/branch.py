"""A synthetic branch's workspace, with one of everything that its staff can leave in it."""

import html
import json
import re
import sqlite3
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from unittest.mock import patch

import pandas as pd

import creditdesk
from creditdesk.engine.decision.checks import Verdict
from creditdesk.reports.document import Formats
from creditdesk.store import log
from creditdesk.workflows import products
from creditdesk.workflows.admin import users
from creditdesk.workflows.applications import desk, paperwork
from creditdesk.workflows.customers import customers, experiments
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts
from tests.formats.inputs import VALUATIONS, applicants
from tests.formats.running import PASSWORD, run_command

BRANCH = "branch.creditdesk"
LOANS, CARDS = "Personal loans", "Credit cards"
_FORMATS = Formats(
    number=lambda value, places: "" if value is None else f"{value:.{places}f}",
    money=lambda value, currency, places: "" if value is None else f"{currency}{value:.{places}f}",
    percent=lambda value, places: "" if value is None else f"{value:.{places}%}",
    day=lambda day: "",  # it follows the computer's time zone
)


def query(path, sql):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(sql).fetchall()


def row_counts(path):
    tables = query(path, "SELECT name FROM sqlite_master WHERE type = 'table'")
    return {name: query(path, f'SELECT count(*) FROM "{name}"')[0][0] for (name,) in tables}


def decisions(path):
    """As they are stored, by hash and oldest first."""
    found = query(path, "SELECT hash, body FROM entries WHERE decision IS NOT NULL ORDER BY id")
    return {key: json.loads(body) for key, body in found}


def sheet_figures(workspace, entry_hash):
    """Each piece of a decision sheet that holds a figure, in order."""
    sheet = paperwork.sheet_for(workspace, entry_hash, _FORMATS)
    pieces = map(html.unescape, re.split("<[^>]*>", sheet.html))
    return [piece for piece in pieces if re.search(r"\d", piece)]


def queue_of(workspace, product):
    return desk.waiting(workspace, product, None, "", None, 1000)[::-1]


def write_branch():
    """From the inputs in the current folder. Returns what must stay true of it."""
    model = creditdesk.load_model("model.json")
    with products.open_workspace(BRANCH, create=True) as workspace:
        _command("users add manager")
        _command("users add officer --role officer --approval-limit 30000 --override-limit 15000")
        _command("users add analyst --role analyst")
        _command("users add auditor --role auditor")
        _command("workspace name-branch Synthetic")
        users.sign_in(workspace, "manager", PASSWORD)
        for month, name in enumerate((*VALUATIONS, "tailored", "cards", "rules"), 1):
            policy = creditdesk.load_policy(f"{name}.toml")
            product = products.adopt(workspace, policy, model, None, "Synthetic policy.")
            with _recorded_in(month):
                batch = applicants(16 if policy.rules else 6, seed=10 + month)
                creditdesk.decide(
                    batch, workspace=BRANCH, product=policy.name, user="officer", password=PASSWORD
                )
        with _recorded_in(10):
            _work_at_the_desk(workspace, product)
        products.save_draft(workspace, product, product.policy.changed({"loan.rate": 0.15}))
        _command("workspace erase --person SYN-11-2 --even-if-recent --yes")
        _import_outcomes()
        cards = products.chosen_product(workspace, CARDS)
        accounts = synthetic_accounts(120, seed=5, months=12)
        customers.keep_accounts(workspace, cards, accounts)
        experiment = experiments.propose_experiment(workspace, cards, accounts, experiments.MATRIX, 0.3)
        experiments.start_experiment(workspace, cards, experiment)
        pack = _command(f"pack export --product '{LOANS}' --effective 2020-01-01 --out head.cdpack --json")
        _command("log export --out log.xlsx")
        return {
            "latest_hash": json.loads(_command("log verify --json"))["latest_hash"],
            "fingerprint": json.loads(pack)["fingerprint"],
            "rows": row_counts(BRANCH),
            "active": {each.policy.name: [each.policy_hash, each.policy.model] for each in (product, cards)},
            "sheets": {key: sheet_figures(workspace, key) for key in decisions(BRANCH)},
            **held_in(workspace),
        }


def held_in(workspace):
    """What the window shows and no command does."""
    loans, cards = (products.chosen_product(workspace, name) for name in (LOANS, CARDS))
    experiment, review = (
        experiments.latest_experiment(workspace, cards),
        customers.review_product(workspace, cards),
    )
    ids = review.accounts.ids
    return {
        "queue": [[item.application.reference, item.status.value] for item in queue_of(workspace, loans)],
        "draft_rate": products.draft(workspace, loans).loan.rate,
        "balances": dict(zip(ids, review.accounts.balance[:, -1].tolist(), strict=True)),
        "trial": experiment.model_dump(mode="json"),
        "challengers": ids[experiment.is_challenger(ids)].tolist(),
    }


def _command(line):
    return run_command(f"{line} --workspace {BRANCH}", must_succeed=True).stdout


@contextmanager
def _recorded_in(month):
    """Long enough ago that every loan is due, so that reports on them no longer change with the date."""
    append, when = log.append, datetime(2019, month, 15, 12, tzinfo=UTC)

    def backdated(db, chain, records):
        return append(db, chain, [(replace(entry, recorded_at=when), rest) for entry, rest in records])

    with patch.object(log, "append", backdated):
        yield


def _work_at_the_desk(workspace, product):
    def record(queued, application, verdict):
        desk.record(workspace, product, queued, application, verdict, "Synthetic reason")

    first, second, *left_open = queue_of(workspace, product)
    assert left_open
    record(first, first.application, Verdict.APPROVE)
    record(second, second.application, Verdict.DECLINE)

    users.sign_in(workspace, "officer", PASSWORD)
    details = {**first.application.details, "Purpose": "Car", "Monthly income": 6000.0, "Years in job": 20.0}
    typed = replace(first.application, reference="", name="Synthetic caller", details=details)
    record(None, replace(typed, reference="OVERRIDDEN", amount=550.0, term=12.0), Verdict.APPROVE)
    desk.save(workspace, product, None, replace(typed, reference="DRAFT", amount="about 900"))

    users.sign_in(workspace, "manager", PASSWORD)
    record(None, replace(typed, reference="CORRECTED", amount=3000.0, term=24.0, rate=0.0), Verdict.APPROVE)
    mistyped = queue_of(workspace, product)[-1]
    record(mistyped, replace(mistyped.application, rate=0.18), Verdict.APPROVE)


def _import_outcomes():
    """Two thirds are kept in the workspace; the rest are left for `monitor` to import."""
    approved = query(
        BRANCH,
        "SELECT reference, max(amount) FROM entries JOIN personal ON entry_id = id "
        "WHERE decision = 'approve' GROUP BY reference ORDER BY reference",
    )
    endings = [("Repaid", 1.14, 0), ("Repaid", 1.05, 0), ("Written off", 0.5, 0.1), ("Repaid", 1.2, 0)]
    outcomes = pd.DataFrame(
        (reference.upper(), outcome, round(amount * received, 2), round(amount * recovered, 2))
        for (reference, amount), (outcome, received, recovered) in zip(approved, endings * 99, strict=False)
    ).set_axis(["Reference", "Outcome", "Cash received", "Recoveries"], axis=1)
    outcomes[outcomes.index % 3 > 0].to_csv("outcomes.csv", index=False)
    _command("monitor --outcomes outcomes.csv")
    outcomes[::3].to_csv("outcomes.csv", index=False)
