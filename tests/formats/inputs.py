"""The small synthetic files that the frozen commands read."""

from pathlib import Path

import numpy as np
import pandas as pd

import creditdesk
from creditdesk.files.chains import read_study
from creditdesk.files.documents import write_policy
from creditdesk.workflows.samples.synthetic import KNOWN_AFTERWARDS, synthetic_loans
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts
from tests.formats.running import run_command

VALUATIONS = ("single-loan", "repeat-loans", "delinquency", "combined", "adaptive", "none")
TERMS = ["Reference", "Amount", "Term", "Rate"]
DETAILS = ["Purpose", "Years in job", "Monthly income", "Housing", "Age", "Checking account", "Total debt"]
FIT = "--outcome Outcome --bad 'Written off' --id Reference --amount Amount --term Term --rate Rate"
USE = " ".join(f"--use '{name}'" for name in ["Amount", "Term", *DETAILS] if name != "Age")

RULES = {
    "decision.approve_above": 15,
    "limits": {"min_amount": 600, "max_amount": 12_000, "min_term": 6, "max_term": 48, "max_rate": 0.24},
    "wording": {"Purpose": "Purpose of the loan"},
    "rules": [
        {
            "name": "Payment above 9% of income",
            "action": "refer",
            "wording": "Income too low for the payment requested",
            "conditions": [
                {"field": "loan.payment", "divided_by": "Monthly income", "comparison": ">", "value": 0.09}
            ],
        },
        {
            "name": "Holiday in a new job",
            "action": "decline",
            "wording": "Too short a time in the job",
            "conditions": [
                {"field": "Purpose", "comparison": "is one of", "value": ["Holiday", "Medical"]},
                {"field": "Years in job", "comparison": "<", "value": 3},
            ],
        },
    ],
}
POLICIES = {
    **{name: {"decision.valuation": name} for name in VALUATIONS},
    "none": {"decision.valuation": "none", "decision.max_default_probability": 0.08},
    "rules": RULES,
    "cutoffs": {
        "decision.approve_above": 60,
        "decision.decline_below": -20,
        "decision.min_score": 540,
        "decision.refer_below_score": 570,
        "decision.refer_above_probability": 0.04,
        "decision.max_default_probability": 0.12,
        "limits.terms": [12, 24, 36],
    },
    "costs": {
        "loan": {"rate": 0.19, "term": 36, "amount": 2500},
        "relationship": {"horizon": 3, "reapply_probability": 0.5, "years_between_loans": 1.5},
        "economics": {
            "cost_of_capital": 0.07,
            "processing_cost": 45,
            "recovery_share": 0.2,
            "recovery_delay_months": 9,
            "interest_lost": 0.15,
            "early_repayment": "lump sum",
            "cross_sell_value": 20,
            "stress_factor": 1.3,
            "by_term": [{"term": 36, "default_timing": 0.3, "recovery_share": 0.1, "interest_lost": 0.2}],
        },
    },
    "instalments": {"economics.run_off": False, "economics.interest_lost": 0.1},
    "cards": {"name": "Credit cards", "loan.rate": 0.2, "line": {}},
}


def applicants(size, seed):
    people = synthetic_loans(size, seed)[[*TERMS, *DETAILS]]
    return people.assign(
        Reference=[f"SYN-{seed}-{number}" for number in range(size)],
        Name=[f"Synthetic borrower {seed}-{number}" for number in range(size)],
        Sex=np.resize(["Female", "Male"], size),
        **{"Loans repaid with us": np.resize([0, 0, 1, 0, 3], size)},
    )


def write_inputs():
    """Into the current folder."""
    _write_loans()
    _write_applications()
    _write_accounts()
    run_command(f"fit loans.csv {FIT} {USE} --protected Sex --out model.json", must_succeed=True)
    run_command(
        "chain accounts.csv --id Account --month Month --state Status --applicants holders.csv --out chain.json",
        must_succeed=True,
    )
    for name, changes in POLICIES.items():
        write_policy(creditdesk.load_policy(changes={"currency": "$", **changes}), Path(f"{name}.toml"))
    policy = creditdesk.load_policy("combined.toml").with_chain(read_study(Path("chain.json")).chain)
    write_policy(policy.changed({"decision.risk_from": "chain"}), Path("tailored.toml"))
    Path("short.toml").write_text("format = 1\n\n[loan]\nrate = 0.16\n")


def _write_loans():
    random = np.random.default_rng(1)
    loans = synthetic_loans(2000, seed=1)[[*TERMS, *DETAILS, *KNOWN_AFTERWARDS]]
    is_bad, size = loans["Outcome"] != "Repaid", len(loans)
    start = np.datetime64("2012-01") + random.integers(0, 24, size)
    months = np.ceil(loans["Term"] * np.where(is_bad, random.uniform(0.1, 0.8, size), 1)).to_numpy(int)
    bureau = np.round(random.normal(660 - 55 * is_bad, 50))
    loans.assign(
        Sex=random.choice(["Female", "Male"], size),
        Branch=random.choice(list("ABCDEFGH"), size),
        Bureau=bureau,
        Risk=np.round(1 / (1 + np.exp((bureau - 500) / 48)), 4),
        Weight=np.where(is_bad, 1, 2),
        Started=start.astype("datetime64[D]"),
        **{"Last paid": (start + months).astype("datetime64[D]")},
    ).to_csv("loans.csv", index=False)
    rejected = applicants(150, seed=3)[[*TERMS, *DETAILS]]
    rejected.to_csv("rejected.csv", index=False)
    pd.concat([loans.assign(Lent="Yes"), rejected.assign(Lent="No")]).to_csv("applied.csv", index=False)


def _write_applications():
    new = applicants(20, seed=2)
    new.to_csv("new.csv", index=False)
    new.to_csv("european.csv", index=False, sep=";", decimal=",", encoding="cp1252")
    with pd.ExcelWriter("new.xlsx") as book:
        new[:3].to_excel(book, sheet_name="January", index=False)
        new[3:8].to_excel(book, sheet_name="February", index=False)
    untidy = new[:8].astype(object)
    slips = [("Amount", "lots"), ("Term", None), ("Rate", None), ("Purpose", "Boat"), ("Amount", -5)]
    for row, (column, value) in enumerate([*slips, ("Monthly income", None), ("Reference", "=1+1")]):
        untidy.loc[row, column] = value
    untidy.to_csv("untidy.csv", index=False)


def _write_accounts():
    cards = synthetic_accounts(400, seed=4, months=14)
    months = len(cards.months)
    late = np.where(np.isnan(cards.late) | (cards.late <= 5), cards.late, 6)
    long = pd.DataFrame(
        {
            "Account": np.repeat(cards.ids, months),
            "Month": np.tile(cards.months, len(cards)),
            "Status": late.ravel(),
            "Balance": cards.balance.ravel(),
            "Payment": cards.payment.ravel(),
            "Limit": np.repeat(cards.limit, months),
        }
    ).dropna()
    long.to_csv("accounts.csv", index=False, float_format="%g")
    holders = pd.DataFrame({"Account": cards.ids, **{name: cards.details[name] for name in DETAILS}})
    # So that the chain has characteristics to learn from.
    holders["Years in job"] = np.floor(holders["Years in job"] / (1 + (late > 0).sum(axis=1)))
    holders.loc[(late > 0).sum(axis=1) > 1, "Housing"] = "Rent"
    holders.to_csv("holders.csv", index=False)
    wide = holders.assign(Limit=cards.limit, Outcome=np.where(late[:, -3:].max(axis=1) > 0, "Bad", "Good"))
    for name, values in (("Status", late), ("Balance", cards.balance), ("Payment", cards.payment)):
        wide[[f"{name} {month}" for month in range(1, 5)]] = values[:, -7:-3]
    wide.dropna(subset="Status 1")[:300].to_csv("wide.csv", index=False, float_format="%g")
