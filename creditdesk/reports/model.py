"""A model of any method as sheets."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from creditdesk.engine.assessment.holdout import FOLDS
from creditdesk.engine.assessment.ranking import roc_curve
from creditdesk.engine.assessment.splits import RUNNING_LOANS_COUNT
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.recalibration import held_out_risks
from creditdesk.engine.scoring.scorecard import Scorecard
from creditdesk.engine.scoring.scorecard.own import OwnScorecard
from creditdesk.reports.charts import Chart
from creditdesk.reports.lifetimes import lifetime_sheets
from creditdesk.reports.settings import settings_sheet
from creditdesk.reports.workbook import FormattedCell, Heading, Sheet

_MOST_BANDS = 16


def model_sheets(
    model: Model, policy: Policy, book: LoanBook | None, later: Sequence[tuple[Any, ...]] = ()
) -> Iterator[Sheet]:
    """`policy` gives the labels. Without a book there is nothing to measure the model on.

    `later` holds more rows for the holdout sheet, from the out-of-time test.
    """
    if isinstance(model, Scorecard):
        yield _points(model, policy)
    if model.has_score:
        yield _characteristics(model, policy)
    if book:
        yield from _holdout(model, book, later)
        yield _holdout_scores(model, book)
    elif model.training.score_shares:
        yield _training_scores(model)
    yield from lifetime_sheets(model)
    if isinstance(model, BureauScore) or (isinstance(model, OwnScorecard) and model.settings.bad_rates):
        rates = model.details()[-1]  # they stand in place of a scale
        yield Sheet("Bad rates", [Heading(title, width=20) for title in rates.headings], rates.rows)
    elif model.knows_risk:
        yield settings_sheet(model.settings)
    if model.warnings:
        yield Sheet("Notes", [Heading("Notes on this model", width=80)], [(said,) for said in model.warnings])


def _points(model: Scorecard, policy: Policy) -> Sheet:
    rows: list[tuple[Any, ...]] = [("Base points", "Every applicant", model.base_points, None, None, None)]
    rows += [
        (
            policy.label(table.name),
            row.label,
            row.points,
            row.loans,
            row.bads,
            row.expected_bads / row.loans if row.loans else None,
        )
        for table in sorted(model.tables, key=lambda table: -table.information_value)
        for row in table.rows()
    ]
    headings = [
        Heading("Characteristic", width=26),
        Heading("Answer", width=34),
        Heading("Points", "score", 9),
        Heading("Loans", "whole", 9),
        Heading("Bad so far" if model.lifetimes else "Went bad", "whole", 9),
        Heading("Bad rate by the end" if model.lifetimes else "Bad rate", "percent", 10),
    ]
    return Sheet(
        "Points",
        headings,
        rows,
        note="A score is the base points plus one row of each characteristic."
        + " Running loans count in the bad rate by how they are expected to end." * bool(model.lifetimes),
    )


def _characteristics(model: Model, policy: Policy) -> Sheet:
    training = model.training
    points = zip(training.average_contributions, training.best_contributions, strict=True)
    return Sheet(
        "Characteristics",
        [
            Heading("Characteristic", width=28),
            Heading("Kind", width=10),
            Heading("Average points", "number", 11),
            Heading("Best points", "number", 11),
            Heading("As a reason, the customer is told", width=42),
        ],
        [
            (
                label := policy.label(item.name),
                item.kind.capitalize(),
                *own,
                policy.wording.get(item.name) or label,
            )
            for item, own in zip(model.inputs.characteristics, points, strict=True)
        ],
        note="The reasons for a decline are the characteristics furthest short of their average points.",
    )


def _holdout(model: Model, book: LoanBook, later: Sequence[tuple[Any, ...]]) -> Iterator[Sheet]:
    curve = roc_curve(book.score, book.bad, book.weights())
    how = f"Each loan was scored by a model built without it ({FOLDS} folds)."
    how = "The points were not fitted to these loans." if model.has_own_points else how
    running = [
        ("Still running", FormattedCell(int(book.running.sum()), "whole"), "More of these will go bad.")
    ]
    yield Sheet(
        "Holdout",
        [Heading("Measure", width=22), Heading("Value", "number", 12), Heading("Meaning", width=68)],
        [
            ("Ranking (AUC)", curve.auc, "How often a good loan outscores a bad one. Guessing gives 0.5."),
            ("Gini", curve.gini, "The same, on a scale where guessing gives 0 and perfect is 1."),
            ("KS", curve.ks, "The widest gap between the shares of bad and of good loans declined."),
            (
                "Bad loans caught",
                FormattedCell(curve.bads_caught(0.2), "percent"),
                "While declining 20% of the good ones.",
            ),
            ("Loans checked", FormattedCell(len(book), "whole"), f"From {book.source}."),
            ("Went bad", FormattedCell(int(book.bad.sum()), "whole"), "Among those loans."),
            *(running if book.lives else ()),
            *later,
        ],
        note=how + _allowing(book),
    )
    titles = goods, bads, _ = "Good loans declined", "This model", "Guessing"
    yield Sheet(
        "ROC",
        [Heading(title, "percent") for title in titles],
        [(0, 0, 0), *((share, curve.bads_caught(share), share) for share in np.linspace(0.02, 1, 50))],
        [
            Chart(
                "Bad loans caught, for good loans lost", "scatter", goods, titles[1:], "Bad loans declined", 1
            )
        ],
        f"“{bads}” is the share of bad loans declined, on holdout scores.",
    )


def _allowing(book: LoanBook) -> str:
    return f" {RUNNING_LOANS_COUNT}" if book.lives else ""


def _holdout_scores(model: Model, book: LoanBook) -> Sheet:
    width = 5 * (np.ptp(book.score) // (5 * _MOST_BANDS) + 1)
    lowest = book.score.min() // width * width
    band = ((book.score - lowest) // width).astype(np.int64)
    weights = book.weights(model.settings.true_default_rate)
    risk = model.risk_at(book.score)
    if book.has_recalibrated(model):
        risk = held_out_risks(model, book.score, book.past_loans(model.inputs))
    goods, bads, weight, predicted = (
        np.bincount(band, part) for part in (weights * ~book.bad, weights * book.bad, weights, weights * risk)
    )
    weight = np.where(weight > 0, weight, np.nan)
    shares, rates = ["Share of good loans", "Share of bad loans"], ["Predicted bad rate", "Actual bad rate"]
    starts = lowest + width * np.arange(len(goods))
    columns = (
        starts,
        np.bincount(band),
        goods / goods.sum(),
        bads / bads.sum(),
        predicted / weight,
        bads / weight,
    )
    true_rate = model.settings.true_default_rate
    return Sheet(
        "Scores",
        [
            Heading("Score from", "score"),
            Heading("Loans", "whole"),
            *(Heading(t, "percent") for t in shares + rates),
        ],
        zip(*columns, strict=True),
        [
            Chart("Scores of good and bad loans", "column", "Score from", shares, "Share of loans"),
            Chart("Predicted and actual risk", "line", "Score from", rates, "Bad rate"),
        ],
        f"Holdout scores, in bands of {width:.0f} points. The rate of a band with few loans is unsure."
        + (f" Rates are weighted to a true default rate of {true_rate:.1%}." if true_rate else "")
        + _allowing(book),
    )


def _training_scores(model: Model) -> Sheet:
    bands = zip(pairwise(model.training.score_edges), model.training.score_shares, strict=True)
    return Sheet(
        "Scores",
        [Heading("Score from", "score"), Heading("To under", "score"), Heading("Share of loans", "percent")],
        [(*edges, share) for edges, share in bands],
        [Chart("Scores of past loans", "column", "Score from", ["Share of loans"], "Share of loans")],
        "Of the loans that the model was built from. They are not in this workspace, so there are no holdout figures.",
    )
