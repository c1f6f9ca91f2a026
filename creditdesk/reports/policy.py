"""A policy and its back-test as sheets."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, replace

from creditdesk.engine.decision.backtest.backtest import Backtest, Swap
from creditdesk.engine.decision.backtest.breakdowns import value_bands
from creditdesk.engine.decision.backtest.ledger import Earnings
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.rules import Condition, Rule
from creditdesk.reports.charts import Chart
from creditdesk.reports.settings import settings_sheet
from creditdesk.reports.workbook import Heading, Sheet

_THIS, _PROFIT = "This policy", "Profit per applicant"
_MOST_CUTOFFS = 60
_BASELINES = {
    "approve_all": "Approving everyone",
    "best_cutoff": "Best score cutoff ({:.0f})",
    "analytic_cutoff": "Break-even score cutoff ({:.0f})",
    "perfect_information": "With hindsight: every loan that paid",
}
_PAID = {
    "at-start": "At the start",
    "financed": "Added to the loan",
    "each-instalment": "With each instalment",
}
_YES = {True: "yes", False: "no"}
_GIVE_OR_TAKE = "“Margin of error” is half the 95% interval."


def policy_sheets(policy: Policy) -> Iterator[Sheet]:
    yield settings_sheet(policy, policy.currency)
    yield from _contract_sheets(policy)
    if by_term := policy.economics.by_term:
        yield Sheet(
            "Costs by term",
            [
                Heading("Term (months)", "whole"),
                Heading("Timing of default", "percent", 20),
                Heading("Share recovered", "percent", 20),
                Heading("Interest lost", "percent", 20),
            ],
            [(row.term, row.default_timing, row.recovery_share, row.interest_lost) for row in by_term],
            note="For these terms, in place of the figures under Settings.",
        )
    yield Sheet(
        "Rules",
        [
            Heading("Rule", width=28),
            Heading("Applies if", width=46),
            Heading("Action", width=10),
            Heading("If it cannot be known"),
            Heading("The customer is told", width=40),
        ],
        [
            (
                rule.name,
                _test(rule, policy),
                rule.action.capitalize(),
                rule.if_unknown.capitalize(),
                rule.wording,
            )
            for rule in policy.rules
        ],
        note="" if policy.rules else "This policy has no rules.",
    )
    yield _affordability_sheet(policy)
    yield _fields_sheet(policy)
    if bureau := policy.bureau:
        about = settings_sheet(bureau, policy.currency)
        fields = ("Fields from its report", "; ".join(map(policy.label, bureau.reported)), "", "")
        yield replace(about, name="Credit bureau", rows=[*about.rows, fields])
    if policy.line:
        yield replace(settings_sheet(policy.line, policy.currency), name="Credit line")


def _contract_sheets(policy: Policy) -> Iterator[Sheet]:
    if policy.fees:
        yield Sheet(
            "Fees",
            [
                Heading("Fee", width=28),
                Heading("Fixed sum", "money"),
                Heading("Share of the amount", "percent"),
                Heading("Paid", width=22),
                Heading("Counts in the APR"),
                Heading("Kept by the lender"),
            ],
            [
                (fee.name, fee.fixed, fee.share, _PAID[fee.paid], _YES[fee.in_apr], _YES[fee.ours])
                for fee in policy.fees
            ],
        )
    if policy.pricing:
        yield Sheet(
            "Rates by score",
            [Heading("From a score of", "score", 18), Heading("Rate", "percent", 18)],
            sorted(((band.from_score, band.rate) for band in policy.pricing), reverse=True),
            note="A score below every band takes the usual rate.",
        )
    if policy.offer.conditions:
        heading = Heading("To be ticked off before paying out", width=80)
        yield Sheet("Conditions", [heading], [(text,) for text in policy.offer.conditions])
    if policy.security:
        terms = settings_sheet(policy.security, policy.currency)
        value = (
            "Value of the collateral",
            policy.security.value,
            "",
            "What it is worth when the loan is made.",
        )
        yield replace(terms, name="Collateral", rows=[value, *terms.rows])


def _affordability_sheet(policy: Policy) -> Sheet:
    if (test := policy.affordability) is None:
        return Sheet(
            "Affordability", [Heading("Affordability", width=80)], [("This policy does not check it.",)]
        )
    limits = settings_sheet(test, policy.currency)
    formulas = [
        ("Income", test.income, "a month", "What the applicant has coming in."),
        ("Commitments", test.commitments, "a month", "Housing, and payments on existing debts."),
        ("Living costs", test.living_costs, "a month", "What the applicant needs to live on."),
    ]
    return replace(limits, name="Affordability", rows=[*formulas, *limits.rows])


def _fields_sheet(policy: Policy) -> Sheet:
    def place(name: str) -> float:
        return math.inf if (position := policy.field(name).position) is None else position

    def row(name: str) -> tuple[str | None, ...]:
        field = policy.description(name)
        allowed = " to ".join(map(field.in_words, field.range)) if field.range else "; ".join(field.choices)
        holds = ", ".join(part for part in (field.kind, field.unit) if part)
        given = f"Computed: {field.formula}" if field.formula else "Required" if field.required else None
        return name, policy.label(name), field.group, holds, allowed, field.meaning, given, field.wording

    widths = {
        "Field": 20,
        "Label": 22,
        "Group": 12,
        "Kind and unit": 15,
        "Allowed": 15,
        "Meaning": 13,
        "Given": 26,
        "The customer is told": 32,
    }
    return Sheet(
        "Fields",
        [Heading(title, width=width) for title, width in widths.items()],
        [row(name) for name in sorted(policy.described_names, key=place)],
        note="What the policy leaves unsaid, of these fields or others, is as the past loans had it.",
    )


def stops_sheet(rows: Iterable[Sequence[object]], untested: Sequence[str]) -> Sheet:
    return Sheet(
        "Checks",
        [
            Heading("Check", width=40),
            *(Heading(title, "whole") for title in ("Declines", "Refers", "Sole cause")),
            Heading("Of those, went bad", "percent"),
        ],
        rows,
        note=" ".join(
            ["Counts of past loans. One that fails several checks is counted under each.", *untested]
        ),
    )


def _test(rule: Rule, policy: Policy) -> str:
    def one(condition: Condition) -> str:
        value = condition.value
        parts = (
            condition.times != 1 and f"{condition.times:,.15g} ×",
            policy.label(condition.field),
            condition.divided_by and f"÷ {policy.label(condition.divided_by)}",
            condition.comparison,
            "; ".join(value) if isinstance(value, tuple) else f"{value:,.15g}",
        )
        return " ".join(part for part in parts if part)

    return ("\nand " if rule.join == "all" else "\nor ").join(map(one, rule.conditions))


def baselines_sheet(
    backtest: Backtest, active: Earnings | None, name: str = "Back-test", basis: str = ""
) -> Sheet:
    lines = {_THIS: backtest.outcome} | ({"The active policy": active} if active else {})
    lines |= {
        _BASELINES[key].format(backtest.cutoffs.get(key)): each for key, each in backtest.baselines.items()
    }
    return Sheet(
        name,
        [
            Heading("Deciding by", width=28),
            Heading("Approved", "percent"),
            Heading("Of those, went bad", "percent"),
            Heading(_PROFIT, "money"),
            Heading("Margin of error", "money"),
        ],
        [(way, *astuple(outcome)) for way, outcome in lines.items()],
        [Chart("Profit on past loans", "column", "Deciding by", [_PROFIT], _PROFIT)],
        f"Profit is of the first loan alone. This policy refers {backtest.refer_rate:.1%} of applicants. "
        f"{_GIVE_OR_TAKE} See also the Assumptions sheet. {basis}".strip(),
    )


def swaps_sheet(against: dict[str, tuple[Swap, Swap]]) -> Sheet:
    return Sheet(
        "Swap set",
        [
            Heading("Compared with", width=26),
            Heading("Approved by", width=22),
            Heading("Share of applicants", "percent"),
            Heading("Of those, went bad", "percent"),
            Heading(_PROFIT, "money"),
        ],
        [
            (name, who, *astuple(swap))
            for name, swaps in against.items()
            for who, swap in zip(("This policy only", "The other only"), swaps, strict=True)
        ],
        note="The applicants on whom two policies differ. Their profit is spread over all applicants.",
    )


def breakdown_sheets(backtest: Backtest) -> Iterator[Sheet]:
    cutoffs, profits = backtest.ledger.profit_by_cutoff
    step = len(cutoffs) // _MOST_CUTOFFS + 1
    shown = slice(int(profits.argmax()) % step, None, step)  # the best cutoff is among them
    own = backtest.outcome.profit_per_applicant
    yield Sheet(
        "Profit curve",
        [
            Heading("Lowest score approved", "score"),
            Heading("A plain cutoff", "money"),
            Heading(_THIS, "money"),
        ],
        [(cutoff, profit, own) for cutoff, profit in zip(cutoffs[shown], profits[shown], strict=True)],
        [
            Chart(
                "Profit against score cutoff",
                "scatter",
                "Lowest score approved",
                ["A plain cutoff", _THIS],
                _PROFIT,
            )
        ],
        "Profit per applicant, of the first loan alone.",
    )
    no_cash = " These loans have no cash on file, so this checks the risks only, not the costs."
    yield Sheet(
        "Value bands",
        [
            Heading("Band", "score"),
            Heading("Loans", "whole"),
            *(Heading(title, "money", 18) for title in ("Predicted", "Realised", "Margin of error")),
        ],
        [(number, *astuple(band)) for number, band in enumerate(value_bands(backtest), start=1)],
        [
            Chart(
                "Predicted and realised value",
                "column",
                "Band",
                ["Predicted", "Realised"],
                "Value of a first loan",
            )
        ],
        f"Value of the first loan alone, from the lowest prediction to the highest. {_GIVE_OR_TAKE}"
        + " A running loan counts at what it is expected to earn by its end." * bool(backtest.book.lives)
        + no_cash * (not backtest.book.has_cash),
    )
    yield Sheet(
        "Assumptions",
        [Heading("The back-test assumes", width=80)],
        [(said,) for said in backtest.assumptions()],
    )
