"""Every command and Python function, as it is run on the files in 1/branch.zip.

A case is some command lines, run in turn, or a function. Most name a stored policy and model, so that a change of
defaults leaves them alone.
"""

from pathlib import Path

import pandas as pd
import pytest

import creditdesk
from tests.formats.inputs import FIT, POLICIES, USE, VALUATIONS
from tests.formats.running import PASSWORD

MODEL = "--model model.json"
STORED = f"{MODEL} --policy combined.toml"
AT_BRANCH, AT_NEW = "--workspace branch.creditdesk", "--workspace new.creditdesk"
LOAN = "value --amount 4300 --term 30 --json"
CASH = "--received 'Cash received' --recovered Recoveries"
DATES = "--start-date Started --last-payment-date 'Last paid'"
POINTS = Path(__file__).parents[2] / "resources" / "synthetic-points-table.csv"
HISTORY = "accounts.csv --id Account --month Month --state Status"
WIDE = "wide.csv --id Account " + " ".join(f"--state 'Status {month}'" for month in range(1, 5))
ASSESS = "assess loans.csv --score Bureau --outcome Outcome --bad 'Written off' --json"
VERIFY_NEW = (f"log verify {AT_NEW} --json", f"log replay {AT_NEW} --json")
START_NEW = f"decide new.csv {MODEL} --policy rules.toml --out first.csv {AT_NEW} --json"
PERIOD = "--since 2019-01-01 --until 2019-12-31"

NEEDS_A_SERVER = "workspace-copy"
EXACT_METHODS = ("logistic", "probit", "tobit", "linear", "lda", "qda", "tree", "neighbours")
"""Methods with one answer, whatever the processor."""

CASES = {
    "version": ["--version"],
    **{
        f"value-{name}": [
            f"{LOAN} --policy combined.toml --valuation {name} {flags}"
            for flags in (
                "--pd 5%",
                "",
                "--pd 0.12 --rate 21% --repaid-loans 2",
                "--pd 3% --chain chain.json",
                "--pd 6% --policy costs.toml",
            )
        ]
        for name in VALUATIONS
    },
    "value-edges": [
        "value --policy combined.toml --json --amount 500 --term 1 --pd 0",
        "value --policy combined.toml --json --amount 1234.56 --term 7 --rate 0 --pd 40%",
        "value --policy combined.toml --json --amount 250000 --term 360 --rate 4.5 --pd 2%",
        "value --policy combined.toml --json --amount -1 --term 12",
        *(f"{LOAN} --pd 5% --policy {name}.toml" for name in ("instalments", "short", "cards")),
    ],
    "value-schedule": [
        "value --amount 2000 --term 6 --pd 5% --start 2026-01-31 --schedule --json",
        "value --amount 2000 --term 6 --pd 5% --start 2026-01-15 --first-due 2026-03-01 --schedule --json",
        "value --amount 2000 --term 6 --pd 5% --first-due 2026-03-01 --json",
        "value --amount 2000 --term 6 --pd 5% --collateral 3000 --json",
    ],
    "value-default-policy": ["value --amount 2000 --term 24 --pd 5% --json"],
    **{
        f"decide-{name}": [f"decide new.csv {MODEL} --policy {name}.toml --out out.csv --json"]
        for name in (*POLICIES, "short")
    },
    **{
        f"decide-{name}-own-chain": [
            f"decide new.csv {MODEL} --policy {name}.toml --chain chain.json --out out.csv --json"
        ]
        for name in ("delinquency", "combined", "adaptive", "cards")
    },
    "decide-risk-from-chain": [f"decide new.csv {MODEL} --policy tailored.toml --out out.csv --json"],
    "decide-default-policy": [f"decide new.csv {MODEL} --out out.csv --json"],
    "policy-propose": [f"policy propose loans.csv {MODEL} --out proposed.toml --json"],
    "decide-budget": [
        f"decide new.csv {MODEL} --policy {name}.toml --budget 15000 --out {name}.csv --json"
        for name in ("combined", "cards")
    ],
    "decide-workbook": [
        f"decide new.csv {MODEL} --policy {name}.toml --out {name}.xlsx" for name in ("rules", "cards")
    ],
    "decide-untidy": [
        f"decide untidy.csv {MODEL} --policy {name}.toml --out {name}.csv --json"
        for name in ("rules", "costs", "none", "cards")
    ],
    "decide-reading": [
        f"decide new.xlsx --sheet February --header-row 1 {STORED} --out sheet.csv",
        f"decide european.csv --encoding cp1252 --decimal , --rate-unit fraction {STORED} --out european-out.csv",
        f"decide holders.csv {STORED} --out refused.csv",
    ],
    "decide-in-new-workspace": [START_NEW, *VERIFY_NEW],
    "decide-as-officer": [
        f"--user officer decide new.csv {AT_BRANCH} --product 'Personal loans' --out loans-out.csv --json",
        f"--user officer decide new.csv {AT_BRANCH} --product 'Credit cards' --out cards-out.csv --json",
        f"--user officer decide new.csv {AT_BRANCH} {STORED} --out refused.csv",
        f"--user auditor decide new.csv {AT_BRANCH} --product 'Personal loans' --out refused.csv",
        f"log verify {AT_BRANCH} --json",
    ],
    "score": [
        f"score new.csv {MODEL} --out out.csv --json",
        f"score untidy.csv {MODEL} --out out.xlsx --json",
    ],
    "fit-scorecard": [
        f"fit loans.csv {FIT} {USE} --good Repaid --protected Sex --set true_default_rate=4% --out m.json --json",
        "score new.csv --model m.json --out out.csv",
    ],
    "fit-proposed-roles": [
        "fit applied.csv --outcome Outcome --bad 'Written off' --ignore Age --accepted Lent --accepted-value Yes "
        "--out m.json --json",
        "score new.csv --model m.json --out out.csv",
    ],
    **{
        f"fit-{method}": [
            f"fit loans.csv {FIT} {USE} --method {method} --out m.json --json",
            "score new.csv --model m.json --out out.csv",
        ]
        for method in EXACT_METHODS
    },
    "scorecard-export": [f"scorecard export {MODEL} --out card.{kind}" for kind in ("sql", "pmml")],
    "scorecard-import": [
        f"scorecard import '{POINTS}' --out m.json",
        "scorecard export --model m.json --out card.pmml",
    ],
    "template": [
        f"template {MODEL} --policy rules.toml --out loans-out.xlsx",
        f"template {AT_BRANCH} --product 'Credit cards' --out cards-out.xlsx",
    ],
    "economics": [f"economics loans.csv {STORED} {CASH} --out out.toml --json"],
    "economics-dated": [
        f"economics loans.csv {MODEL} --policy costs.toml {CASH} {DATES} --out out.toml --json"
    ],
    **{
        f"backtest-{name}": [f"backtest loans.csv {MODEL} --policy {name}.toml {CASH} --json"]
        for name in POLICIES
        if name != "adaptive"
    },
    "backtest-without-cash": [f"backtest loans.csv {STORED} --json"],
    "backtest-rejected": [
        f"backtest loans.csv {STORED} {CASH} {DATES} --rejected rejected.csv --reject-rate 30% "
        "--population-rate 9% --json"
    ],
    "assess": [
        ASSESS,
        f"{ASSESS} --good Repaid --cutoff 620 --cutoff-range 590 620 660 --cost-good 100 --cost-bad 900 "
        "--probability Risk --weight Weight",
        f"{ASSESS} --compare 'Monthly income'",
    ],
    "chain": [
        f"chain {HISTORY} --applicants holders.csv --segment Housing --out c.json --json",
        f"{LOAN} --policy combined.toml --pd 5% --chain c.json",
    ],
    "chain-wide": [f"chain {WIDE} --unit months --map 6=default --use Limit --set by_period=false --json"],
    "review": [f"review {HISTORY} --policy cards.toml --out out.csv --json"],
    "review-wide": [
        f"review {WIDE} --outcome Outcome --bad Bad --outcome-months 3 --outcome-is missed-payment "
        f"{MODEL} --policy cards.toml --out out.xlsx --json"
    ],
    "review-loans": [f"review {WIDE} --ignore Outcome --policy combined.toml --out out.csv --json"],
    "limit": ["limit accounts.csv --policy cards.toml --out out.xlsx --json"],
    "limit-settings": [
        f"limit {HISTORY} --balance Balance --payment Payment --limit Limit --policy combined.toml --risk 8% "
        "--horizon 24 --missed 2 --margin 2% --highest 6000 --out out.csv --json"
    ],
    "monitor": [
        f"monitor {AT_BRANCH} --outcomes outcomes.csv {PERIOD} --out out.xlsx --summary summary.xlsx --json"
    ],
    "monitor-product": [
        f"monitor {AT_BRANCH} --product 'Credit cards' --json",
        f"monitor {AT_BRANCH} --product 'Personal loans' --since 2019-04-01 --until 2019-09-30 --json",
    ],
    "learn": [
        f"decide loans.csv {MODEL} --policy single-loan.toml --out out.csv {AT_NEW}",
        f"monitor {AT_NEW} --outcomes loans.csv {DATES} --as-of 2020-01-01 --until 2020-01-01",
        f"learn {AT_NEW} --recalibrate",
        f"learn {AT_NEW} --draft --json",
    ],
    "provision": [
        f"provision loans.csv {STORED} --running Repaid --start-date Started --named-dates-only "
        "--as-of 2014-01-01 --stress 1.5 --json"
    ],
    "log-export": [
        f"log export {AT_BRANCH} --out out.xlsx --json",
        f"log export {AT_BRANCH} --decision refer --search synthetic {PERIOD} --out referred.xlsx --json",
    ],
    "log-verify": [f"log verify {AT_BRANCH} --json", f"log verify {AT_BRANCH} --expect {'0' * 64} --json"],
    "log-replay": [f"log replay {AT_BRANCH} --json", f"log replay {AT_BRANCH} --search CORRECTED --json"],
    "log-import": [*[f"log import log.xlsx {AT_NEW} --json"] * 2, *VERIFY_NEW],
    "pack-export": [
        f"pack export {AT_BRANCH} --product 'Credit cards' --effective 2020-03-01 --out out.cdpack --json",
        "pack show out.cdpack --json",
    ],
    "pack-import": [
        "pack show head.cdpack --json",
        f"pack trust head.cdpack {AT_NEW} --fingerprint FINGERPRINT",
        f"pack show head.cdpack {AT_NEW} --json",
        f"pack import head.cdpack {AT_NEW} --accept-warnings",
        f"decide new.csv {AT_NEW} --out out.xlsx --json",
        f"pack trust --withdraw {AT_NEW} --fingerprint FINGERPRINT",
        f"pack import head.cdpack {AT_NEW}",
    ],
    "users": [
        f"users add trainee --role officer --approval-limit 3000 --override-limit none {AT_BRANCH}",
        f"users change analyst --role auditor --inactive --new-password {AT_BRANCH}",
        f"--user officer users change officer --role manager {AT_BRANCH}",
        f"users list {AT_BRANCH} --json",
    ],
    "workspace-backup": [
        f"workspace backup {AT_BRANCH} --keep 3 --json",
        f"workspace backup {AT_BRANCH} --if-due",
        f"decide new.csv {AT_BRANCH} --product 'Credit cards' --out out.csv",
        f"workspace restore {AT_BRANCH}",
        f"workspace restore {AT_BRANCH} --yes",
        f"log verify {AT_BRANCH} --json",
    ],
    "workspace-export-person": [f"workspace export-person {AT_BRANCH} --person SYN-11-1 --out out.xlsx"],
    "workspace-erase": [
        f"workspace erase {AT_BRANCH} --person 'Synthetic caller' --yes",
        f"workspace erase {AT_BRANCH} --person 'Synthetic caller' --reference CORRECTED --yes --json",
        f"log replay {AT_BRANCH} --search synthetic --json",
        f"workspace erase {AT_BRANCH} --expired --months 30 --yes --json",
        f"log verify {AT_BRANCH} --json",
    ],
    "workspace-erase-trusting-the-clock": [
        f"workspace erase {AT_BRANCH} --expired --months 30 --trust-clock --yes --json",
        f"log verify {AT_BRANCH} --json",
    ],
    "workspace-branches": [
        f"workspace name-branch North {AT_BRANCH}",
        f"workspace branches {AT_BRANCH} {PERIOD} --out out.xlsx --json",
    ],
    NEEDS_A_SERVER: [f"workspace copy DATABASE {AT_BRANCH} --json", "log replay --workspace DATABASE --json"],
}


def _stored():
    return creditdesk.load_model("model.json"), creditdesk.load_policy("rules.toml")


def _value():
    changes = {"economics.cost_of_capital": 0.06, "decision.valuation": "repeat-loans"}
    policy = creditdesk.load_policy(path="costs.toml", changes=changes)
    return [
        creditdesk.value(2000, 24, policy=_stored()[1]),
        creditdesk.value(
            amount=900, term=9, rate=0.3, default_probability=0.1, repaid_loans=1, policy=policy
        ),
    ]


def _fit():
    loans = pd.read_csv("applied.csv")
    with pytest.warns(UserWarning, match="never lent to") as caught:
        model = creditdesk.fit(
            data=loans,
            outcome="Outcome",
            bad=["Written off"],
            good="Repaid",
            id="Reference",
            amount="Amount",
            term="Term",
            rate="Rate",
            use=["Term", "Purpose", "Housing", "Monthly income"],
            ignore=["Total debt"],
            protected=["Age"],
            behaviour=["Recoveries"],
            accepted="Lent",
            accepted_value="Yes",
            method="logistic",
            settings={"true_default_rate": 0.04},
            sheet=None,
        )
    creditdesk.save_model(model=model, path="saved.json")
    scores = creditdesk.score("new.csv", creditdesk.load_model(path="saved.json"))
    return {"warnings": [str(each.message) for each in caught], "scores": scores}


def _score():
    model, _ = _stored()
    return [
        creditdesk.score(data="new.xlsx", model=model, sheet="February"),
        creditdesk.score(pd.read_csv("untidy.csv")[::-1], model),
    ]


def _decide():
    signed_in = {"workspace": "branch.creditdesk", "user": "officer", "password": PASSWORD}
    model, policy = _stored()
    return [
        creditdesk.decide(pd.read_csv("untidy.csv")[::-1], model, policy),
        creditdesk.decide(data="new.xlsx", model=model, policy=policy, sheet="January"),
        creditdesk.decide("new.csv", product="Credit cards", **signed_in),
    ]


def _refusal():
    with pytest.raises(creditdesk.CreditDeskError) as refusal:
        creditdesk.load_policy(changes={"loan.rat": 0.1})
    return {"names_the_key": "rat" in str(refusal.value)}


CASES |= {
    f"python{case.__name__.replace('_', '-')}": case for case in (_value, _fit, _score, _decide, _refusal)
}
