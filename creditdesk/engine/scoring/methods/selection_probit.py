"""Greene's bivariate probit: default and acceptance together, for a history in which only accepts have outcomes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Columns, Flags, Floats
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import Method, PastLoans
from creditdesk.engine.scoring.encoding import Encoding
from creditdesk.engine.scoring.indexed import IndexCalibration, finished
from creditdesk.engine.scoring.methods import bivariate, likelihood
from creditdesk.engine.scoring.methods.equations import errors_of, term_names, to_raw_units
from creditdesk.engine.scoring.methods.selection_probit_model import (
    Equation,
    SelectionProbit,
    SelectionSettings,
)
from creditdesk.engine.text import first_few, match_key
from creditdesk.language import tr

FEWEST_REJECTS = 10
_WIDE_INTERVAL, _NOTABLE_RATIO = 0.8, 1.1


@dataclass(frozen=True)
class _Design:
    encoding: Encoding
    kept: Flags
    matrix: Floats

    @classmethod
    def of(cls, rows: PastLoans, without: Sequence[str]) -> Self:
        encoding = Encoding.of(rows)
        wanted = np.array([name not in without for name in rows.schema.names])[encoding.owners]
        features = encoding.standardised(encoding.encode(rows.columns)[0]) * wanted
        matrix = np.column_stack([np.ones(len(rows)), features])
        kept = likelihood.independent(matrix)
        return cls(encoding, kept, matrix[:, kept])

    @property
    def names(self) -> list[str]:
        return [name for name, kept in zip(term_names(self.encoding), self.kept, strict=True) if kept]

    def equation(self, estimate: bivariate.BivariateEstimate, part: slice) -> Equation:
        to_raw = to_raw_units(self.encoding)[:, self.kept]
        errors = errors_of(to_raw, estimate.covariance[part, part])
        return Equation(
            coefficients=(to_raw @ estimate.parameters[part]).tolist(),
            standard_errors=np.where(self.kept, errors, np.array(None)).tolist(),
        )


def _fit(loans: PastLoans, settings: SelectionSettings, progress: Progress) -> SelectionProbit:
    progress(0)
    rejects = _rejects(loans)
    only = _acceptance_only(loans, settings)
    if unpicked := [name for name in only if name not in loans.schema.names]:
        loans = loans.described([*loans.schema.names, *unpicked])
    columns = {name: np.concatenate([loans.columns[name], rejects[name]]) for name in loans.schema.names}
    rejected = np.arange(len(columns[loans.schema.names[0]])) >= len(loans)
    # Such as the amount lent: its blank follows from the rejection, and would explain it perfectly.
    unrecorded = [
        name
        for name in columns
        if pd.isna(rejects[name]).mean() > 0.9 and pd.isna(loans.columns[name]).mean() < 0.5
    ]
    default = _Design.of(loans, only)
    acceptance = _Design.of(PastLoans(loans.schema, columns, rejected).described(), unrecorded)
    applicants = bivariate.Applicants(
        default.matrix, loans.bad, acceptance.matrix[~rejected], acceptance.matrix[rejected]
    )
    estimate = bivariate.estimate(applicants, settings.correlation, stage(progress, 0.05, 0.95))
    progress(0.95)
    width = len(default.names)
    model = finished(
        SelectionProbit,
        loans,
        settings,
        default.encoding,
        IndexCalibration(),
        default=default.equation(estimate, slice(width)),
        acceptance=acceptance.equation(estimate, slice(width, -1)),
        acceptance_encoding=acceptance.encoding,
        correlation=float(np.tanh(estimate.parameters[-1])),
        artanh_error=float(np.sqrt(estimate.covariance[-1, -1])) or None,
        likelihood_ratio=max(0, 2 * estimate.gain),
        log_likelihood=estimate.log_likelihood,
        rejects=int(rejected.sum()),
        converged=estimate.converged,
    )
    risk = settings.default_probability(model.score_alone(columns))
    model = model.model_copy(
        update={"average_risks": (float(risk[~rejected].mean()), float(risk[rejected].mean()))}
    )
    held = np.array([*default.names, *acceptance.names])[estimate.restrained[:-1]].tolist()
    warnings = (*_doubts(model, only), *_column_warnings(unrecorded, list(dict.fromkeys(held))))
    return model.model_copy(update={"warnings": warnings})


def _rejects(loans: PastLoans) -> Columns:
    if not loans.rejects or len(loans.rejects) < FEWEST_REJECTS:
        raise CreditDeskError(
            tr(
                "The selection probit needs at least {fewest_rejects} rejected applicants, and these loans come "
                "with {count}. Use a file that holds rejects too, and say which column marks acceptance; "
                "or choose another method.",
                fewest_rejects=FEWEST_REJECTS,
                count=len(loans.rejects or ()) or tr("none"),
            )
        )
    return loans.rejects.columns


def _acceptance_only(loans: PastLoans, settings: SelectionSettings) -> list[str]:
    offered = [name for name in loans.schema.offered or loans.schema.names if name in loans.columns]
    by_key, text = {match_key(name): name for name in offered}, settings.acceptance_only or ""
    wanted = (
        [text] if match_key(text) in by_key else [part.strip() for part in text.split(",") if part.strip()]
    )
    for name in wanted:
        if match_key(name) not in by_key:
            raise CreditDeskError(
                tr(
                    "acceptance_only: '{name}' is not one of the scored columns.{suggestion}",
                    name=name,
                    suggestion=suggestion(name, offered),
                )
            )
    only = list(dict.fromkeys(by_key[match_key(name)] for name in wanted))
    if set(loans.schema.names) <= set(only):
        raise CreditDeskError(tr("acceptance_only: leave at least one column to predict default."))
    return only


def _doubts(model: SelectionProbit, only: Sequence[str]) -> Iterator[str]:
    yield tr(
        "Holdout results and back-tests are of accepted applicants only. "
        "The risk given is for any applicant, and nothing can check it for those who were turned down."
    )
    settings, interval = model.settings, model.correlation_interval
    if not only and settings.correlation is None:
        yield tr(
            "No column is acceptance-only, so the correlation rests on the shape of the normal curve alone. "
            "Name one that swayed acceptance but has no bearing on default."
        )
    if interval and interval[1] - interval[0] > _WIDE_INTERVAL:
        yield tr(
            "The correlation could be anywhere from {low:.2f} to {high:.2f}, so the level of the "
            "risks is rough. Add applicants, or an acceptance-only column that swayed acceptance more.",
            low=interval[0],
            high=interval[1],
        )
    if settings.true_default_rate:
        yield tr("The true default rate is applied after the fit. The correlation describes the file alone.")
        return
    scored, actual = model.average_risks[0], model.training.bads / model.training.rows
    if scored * _NOTABLE_RATIO < actual:
        yield tr(
            "It gives past borrowers a risk of {scored:.1%}, though {actual:.1%} went bad, because it finds "
            "those turned down safer than they look. That is unusual: "
            "trust it only if you know why, or use 'probit'.",
            scored=scored,
            actual=actual,
        )
    elif scored > actual * _NOTABLE_RATIO:
        yield tr(
            "It gives past borrowers a risk of {scored:.1%}, though {actual:.1%} went bad, as if they had "
            "been picked on more than these columns. If you still pick that way, its risks are too high.",
            scored=scored,
            actual=actual,
        )


def _column_warnings(unrecorded: Sequence[str], held: Sequence[str]) -> Iterator[str]:
    for name in unrecorded:
        yield tr(
            "'{name}' is blank for nearly all rejects, so it is left out of the acceptance equation.",
            name=name,
        )
    if held:
        yield tr(
            "Separation: the applicants picked out by {terms} were all decided alike, or all ended alike. "
            "Those coefficients were held to a moderate size. Check that the values are known when applying.",
            terms=first_few(held),
        )


METHOD = Method(
    "selection-probit",
    tr(
        "Probit with selection: also learns from rejected applicants, to give the risk of anyone who applies."
    ),
    SelectionSettings,
    SelectionProbit,
    _fit,
)
