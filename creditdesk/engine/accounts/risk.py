"""Each account's risk: from its behaviour, or from its application while its history is thin."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from creditdesk.engine.accounts import behaviour
from creditdesk.engine.accounts.behaviour import FEWEST_MONTHS, FEWEST_OF_EACH, HeldOutScores, Windows
from creditdesk.engine.accounts.portfolio import DEFAULT_MONTHS_LATE, Portfolio
from creditdesk.engine.arrays import Column, Columns, Flags, Floats, Texts
from creditdesk.engine.assessment.ranking import roc_curve
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.fields.computed import needed_for, sources
from creditdesk.engine.fields.schema import Characteristic, Role, Schema
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.text import match_key
from creditdesk.language import tr, trn

Logged = Mapping[str, tuple[float, float]]
"""By reference, the risk that was logged with an application and the months that it held for."""
_SHORT_OUTCOME, _DEFAULT = 6, "default"


class Basis(StrEnum):
    BEHAVIOUR = "its behaviour"
    LOGGED = "its logged application, as the history is too thin to score"
    MODEL = "the application model, as the history is too thin to score"
    DETAILS = "the file's other columns, as the history is too thin to score"
    IN_DEFAULT = "its being in default already"
    NONE = "nothing: the history is too thin to score, and there is no application score"
    CLOSED = "nothing: it is closed"

    @property
    def label(self) -> str:
        """For people. The value goes in exported tables, whatever the language."""
        return {
            Basis.BEHAVIOUR: tr("its behaviour"),
            Basis.LOGGED: tr("its logged application, as the history is too thin to score"),
            Basis.MODEL: tr("the application model, as the history is too thin to score"),
            Basis.DETAILS: tr("the file's other columns, as the history is too thin to score"),
            Basis.IN_DEFAULT: tr("its being in default already"),
            Basis.NONE: tr("nothing: the history is too thin to score, and there is no application score"),
            Basis.CLOSED: tr("nothing: it is closed"),
        }[self]


@dataclass(frozen=True)
class Risks:
    risk: Floats
    """Of `event` within `months`. NaN if nothing can be said."""
    yearly_default: Floats
    basis: Texts
    weakest: Texts
    months: int
    event: str
    auc: float | None
    """Of the behavioural score, on accounts that it was not fitted to."""
    notes: tuple[str, ...]

    @property
    def usual_default(self) -> float:
        """The average yearly risk of the accounts that are not in default."""
        usual = self.yearly_default[self.yearly_default < 1]
        return float(usual.mean()) if len(usual) else np.nan

    @property
    def in_words(self) -> str:
        if self.event == _DEFAULT:
            return trn("default within {count} month", "default within {count} months", self.months)
        return trn(
            "a missed payment within {count} month", "a missed payment within {count} months", self.months
        )

    @property
    def is_yearly_default(self) -> bool:
        """Whether `risk` and `yearly_default` are the same thing."""
        return (self.event, self.months) == (_DEFAULT, 12)


def risks_of(
    accounts: Portfolio, model: Model | None, usual_term: int, logged: Logged, progress: Progress = unwatched
) -> Risks:
    size, total, windows = len(accounts), len(accounts.months), behaviour.windows_of(accounts)
    scored = behaviour.behavioural_risk(accounts, windows, stage(progress, 0, 0.8)) if windows else None
    months, is_default = (windows.outcome_months, windows.is_default) if windows else (12, True)
    risk, yearly, weakest = np.full(size, np.nan), np.full(size, np.nan), np.full(size, None, dtype=object)
    basis, pace = np.full(size, Basis.NONE.name, dtype=object), 12 / months
    notes = _explained(windows, scored)
    if windows and not is_default:
        pace, note = _pace_of_default(accounts, windows, scored)
        notes.append(note)

    def fill(source: Basis, rows: Flags, yearly_default: Floats) -> Flags:
        rows = rows & (basis == Basis.NONE.name) & ~np.isnan(yearly_default)
        yearly[rows], risk[rows] = yearly_default[rows], _repeated(yearly_default[rows], 1 / pace)
        basis[rows] = source.name
        return np.asarray(rows)

    in_default, everyone = accounts.late[:, -1] >= DEFAULT_MONTHS_LATE, np.ones(size, dtype=bool)
    basis[accounts.is_closed] = Basis.CLOSED.name
    if windows and scored:
        has_history = ~behaviour.is_thin(accounts, total, windows.months)
        rows = fill(Basis.BEHAVIOUR, has_history & ~(in_default & is_default), _repeated(scored.risk, pace))
        risk[rows], weakest[rows] = scored.risk[rows], scored.weakest[rows]
    fill(Basis.IN_DEFAULT, in_default, np.ones(size))
    yearly[in_default] = 1
    if logged:
        then, term = np.array([logged.get(reference, (np.nan, 1)) for reference in accounts.ids]).T
        fill(Basis.LOGGED, everyone, _repeated(then, 12 / term))
    if (
        Basis.NONE.name in basis
        and model
        and model.knows_risk
        and (applicants := as_applicants(accounts, model))
    ):
        over_term = model.risk_at(model.score_alone(applicants))
        fill(Basis.MODEL, everyone, _repeated(over_term, 12 / (model.inputs.typical_term or usual_term)))
    if Basis.NONE.name in basis and windows:
        details = behaviour.application_details(accounts)
        if plain := behaviour.held_out(
            accounts.ids, details, details, windows.outcome, stage(progress, 0.8, 1)
        ):
            fill(Basis.DETAILS, everyone, _repeated(plain.risk, pace))
    for source in (Basis.LOGGED, Basis.MODEL, Basis.DETAILS, Basis.NONE):
        if count := int((basis == source.name).sum()):
            notes.append(
                tr("Accounts whose risk comes from {source}: {count:,}.", source=source.label, count=count)
            )
    auc = roc_curve(-scored.checked, scored.bad).auc if scored else None
    event = _DEFAULT if is_default else "a missed payment"
    return Risks(risk, yearly, basis, weakest, months, event, auc, tuple(notes))


def _repeated(risk: Floats, times: float | Floats) -> Floats:
    """Over a period `times` as long, at a steady hazard."""
    return np.asarray(1 - (1 - risk) ** times)


def _explained(windows: Windows | None, scored: HeldOutScores | None) -> list[str]:
    if not windows or not scored:
        return [
            tr(
                "There is no behavioural score. It needs {fewest_of_each} bad and {fewest_of_each} good accounts "
                "with {fewest_months} months of history, and after that an outcome column or "
                "{default_months_late} more months.",
                fewest_of_each=FEWEST_OF_EACH,
                fewest_months=FEWEST_MONTHS,
                default_months_late=DEFAULT_MONTHS_LATE,
            )
        ]
    outcome = (
        tr(
            "who fell {months_late} months behind in the {months} months after them",
            months_late=DEFAULT_MONTHS_LATE,
            months=windows.outcome_months,
        )
        if windows.is_from_history
        else tr("the file's later outcome")
    )
    notes = [
        tr(
            "The score was learned from {months} months of behaviour and {outcome}: {count:,} accounts, {bads:,} "
            "of them bad. Each account is scored by a scorecard that was not fitted to it.",
            months=windows.months,
            outcome=outcome,
            count=len(scored.bad),
            bads=scored.bad.sum(),
        )
    ]
    if windows.is_default and windows.outcome_months < _SHORT_OUTCOME:
        notes.append(
            tr(
                "Few accounts that are on time can default so soon, so their risk over a year is understated. "
                "A longer history would fix that."
            )
        )
    return notes


def _pace_of_default(
    accounts: Portfolio, windows: Windows, scored: HeldOutScores | None
) -> tuple[float, str]:
    """Most missed payments are made up, so their risk is scaled to how often the history shows a default."""
    has_defaulted = np.logical_or.accumulate(accounts.late >= DEFAULT_MONTHS_LATE, axis=1)
    exposed = ~has_defaulted[:, :-1] & ~np.isnan(accounts.late[:, :-1] + accounts.late[:, 1:])
    defaults = int((exposed & has_defaulted[:, 1:]).sum())
    if defaults < FEWEST_OF_EACH or not scored:
        note = tr(
            "The history shows too few defaults to say how many missed payments end in one, so all are taken to."
        )
        return 12 / windows.outcome_months, note
    hazard = 12 * defaults / float(exposed.sum())
    return hazard / float(-np.log1p(-scored.checked).mean()), (
        tr(
            "A missed payment is not a loss. For values, the risks are scaled to the {yearly_rate:.1%} a year of "
            "accounts that fell {default_months_late} months behind in the history. "
            "That is too low if the file leaves out accounts that were written off.",
            yearly_rate=-np.expm1(-hazard),
            default_months_late=DEFAULT_MONTHS_LATE,
        )
    )


def known_details(accounts: Portfolio, wanted: tuple[Characteristic, ...]) -> dict[str, Column]:
    """Those that the accounts have, under the model's names."""
    by_key = {match_key(name.replace("_", " ")): values for name, values in accounts.details.items()}
    found = ((item, by_key.get(match_key(item.name.replace("_", " ")))) for item in wanted)
    return {
        item.name: values
        for item, values in found
        if values is not None and (values.dtype == object) == (item.kind == "category")
    }


def as_applicants(accounts: Portfolio, model: Model) -> Columns | None:
    """For a loan of the usual amount and term. None unless the accounts have every other column of the model."""
    schema = model.asked
    columns = known_details(accounts, (*schema.characteristics, *schema.optional, *schema.sources))
    for item in schema.characteristics:
        if schema.roles.get(item.name) in (Role.AMOUNT, Role.TERM) and item.quantiles:
            columns[item.name] = np.full(len(accounts), float(np.median(item.quantiles)))
    formulas = needed_for(schema.names, schema.formulas)
    if formulas and all(_is_known(name, columns, schema) for name, _ in sources(formulas.values())):
        usual, blank = _usual_amount(schema), np.full(len(accounts), np.nan)
        rate = np.full(len(accounts), np.mean(schema.rate_range)) if schema.rate_range else blank
        term = np.full(len(accounts), float(schema.typical_term or np.nan))
        columns = {
            **Applications(np.full(len(accounts), usual), term, rate, blank, columns).as_given(schema),
            **columns,
        }
    return columns if set(schema.names) <= set(columns) else None


def _is_known(name: str, columns: Columns, schema: Schema) -> bool:
    return name in columns or name in schema.formulas or schema.roles.get(name) in (Role.AMOUNT, Role.TERM)


def _usual_amount(schema: Schema) -> float:
    described = (item for item in schema.characteristics if schema.roles.get(item.name) is Role.AMOUNT)
    amounts = next((item.quantiles for item in described), ()) or schema.amount_range
    return float(np.median(amounts)) if amounts else np.nan
