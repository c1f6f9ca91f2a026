"""What kind of behaviour each column holds, from the settings or else from its values."""

import math
import re
from statistics import NormalDist
from typing import cast

import numpy as np
from pydantic import field_validator

from creditdesk.engine.arrays import Column, Floats
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.fields.special import evident_codes
from creditdesk.engine.scoring.contract import PastLoans, Settings
from creditdesk.engine.scoring.methods.latent.indicators import Indicator, Kind
from creditdesk.engine.settings import setting
from creditdesk.language import tr

FEWEST_KNOWN = 20
_EXAMPLE = "late payments: count; months open: censored at 60"
_ENTRY = re.compile(
    r"(.+?)\s*[:=]\s*(?:(normal|binary|count)|censored(?:\s+at\s+(\S+))?)\s*(?:[;,]\s*|$)", re.I
)

Told = tuple[Kind | None, float | None]
"""A kind and a limit, as far as the settings give them."""


class LatentSettings(Settings):
    behaviour_kinds: str | None = setting(
        None,
        tr("Kinds of behaviour"),
        "",
        tr(
            "Normal, binary, count or censored, as in '{example}'; other columns are judged from their values.",
            example=_EXAMPLE,
        ),
    )

    @field_validator("behaviour_kinds")
    @classmethod
    def _can_be_read(cls, text: str | None) -> str | None:
        _kinds(text)
        return text


def _kinds(text: str | None) -> dict[str, Told]:
    kinds: dict[str, Told] = {}
    rest = (text or "").strip()
    while rest:
        entry = _ENTRY.match(rest)
        try:
            limit = float(entry[3]) if entry and entry[3] else None
        except ValueError:
            limit = math.nan
        if not entry or not math.isfinite(limit or 0):
            raise ValueError(
                tr(
                    "'{rest}' is not a column and then normal, binary, count or censored. Write it like '{example}'.",
                    rest=rest,
                    example=_EXAMPLE,
                )
            )
        kinds[entry[1]] = (cast(Kind, (entry[2] or "censored").lower()), limit)
        rest = rest[entry.end() :]
    return kinds


def indicators_of(loans: PastLoans, settings: LatentSettings) -> tuple[list[Indicator], list[str]]:
    """The behaviour that can be learnt from, and a warning for each column that cannot."""
    names, told = loans.schema.columns_with(Role.BEHAVIOUR), _kinds(settings.behaviour_kinds)
    if not names:
        raise CreditDeskError(
            tr(
                "Customer quality is measured from past behaviour, such as late payments, so give columns the role "
                "Behaviour in the wizard, or name them after --behaviour (two or more)."
            )
        )
    if both := [name for name in names if name in loans.schema.names]:
        raise CreditDeskError(
            tr("'{name}' is both a characteristic and behaviour. Give it one role.", name=both[0])
        )
    for name in told:
        if name not in names:
            raise CreditDeskError(
                tr(
                    "'{name}' is given a kind of behaviour, but is not a behaviour column.{suggestion}",
                    name=name,
                    suggestion=suggestion(name, names),
                )
            )
    judged = {name: judge(name, loans.columns.get(name), *told.get(name, (None, None))) for name in names}
    warnings = [
        tr(
            "'{name}' was left out: it never varies, or is known for fewer than {fewest_known} loans. "
            "Fit again when more of it is recorded.",
            name=name,
            fewest_known=FEWEST_KNOWN,
        )
        for name, indicator in judged.items()
        if indicator is None
    ]
    indicators = [indicator for indicator in judged.values() if indicator]
    known = sum((~np.isnan(item.read(loans.columns[item.name])) for item in indicators), np.zeros(len(loans)))
    if (known >= 2).sum() < FEWEST_KNOWN:
        reason = tr(
            "Quality is what different kinds of behaviour have in common, so at least two behaviour columns must "
            "be known together for {fewest} loans or more. To add some, give columns the role Behaviour in the "
            "wizard, or name them after --behaviour.",
            fewest=FEWEST_KNOWN,
        )
        raise CreditDeskError(" ".join([reason, *warnings]))
    return indicators, warnings


def judge(name: str, values: Column | None, kind: Kind | None, limit: float | None) -> Indicator | None:
    """With no parameters yet. None if there is too little in it."""
    if values is None or values.dtype == object:
        raise CreditDeskError(
            tr("The behaviour column '{name}' must be in the past loans, and hold numbers.", name=name)
        )
    known = values[np.isfinite(values)]
    if len(known) < FEWEST_KNOWN:
        return None
    codes = sorted(evident_codes(np.unique(known), set()) - {limit}) if len(np.unique(known)) > 2 else []
    known = known[~np.isin(known, codes)]
    if limit is not None and not (known < limit).any():
        raise CreditDeskError(
            tr(
                "'{name}' is censored at {limit:g}, but has no value below that. Check the limit.",
                name=name,
                limit=limit,
            )
        )
    distinct, counts = np.unique(known, return_counts=True)
    if len(distinct) < 2 or len(known) < FEWEST_KNOWN:
        return None
    is_whole = bool(distinct[0] >= 0 and (distinct % 1 == 0).all())
    if (kind == "binary" and len(distinct) > 2) or (kind == "count" and not is_whole):
        needs = tr("only two different values") if kind == "binary" else tr("only whole numbers from 0 up")
        raise CreditDeskError(
            tr(
                "'{name}' is set as {kind}, which allows {values}. Choose another kind for it.",
                name=name,
                kind=kind,
                values=needs,
            )
        )
    kind = kind or _evident_kind(known, counts, is_whole)
    if kind == "binary":
        return Indicator(name=name, kind=kind, lowest=distinct[0], highest=distinct[1], codes=tuple(codes))
    if kind == "count":
        highest = min(distinct[-1], 2 * math.ceil(np.quantile(known, 0.99)) + 5)
        return Indicator(name=name, kind=kind, lowest=0, highest=highest, codes=tuple(codes))
    if kind == "censored" and limit is None:
        limit = distinct[-1]
    return _amount(name, kind, known, limit).model_copy(update={"codes": tuple(map(float, codes))})


def _evident_kind(known: Floats, counts: Column, is_whole: bool) -> Kind:
    if len(counts) == 2:
        return "binary"
    if len(counts) > 10 and counts[-1] >= max(5, 0.02 * len(known), 3 * counts[-4:-1].max()):
        return "censored"
    # Larger whole numbers, such as months or dollars, vary far more than a count of events can.
    return "count" if is_whole and known.mean() <= 5 and np.quantile(known, 0.99) <= 30 else "normal"


def _amount(name: str, kind: Kind, known: Floats, limit: float | None) -> Indicator:
    knee = _knee(known, math.inf if limit is None else limit)
    # One mistyped amount must not set the scale for all the others.
    low, high = np.quantile(np.arcsinh(known / knee) if knee else known, [0.01, 0.99])
    fences = np.array([2 * low - high, 2 * high - low] if high > low else [-np.inf, np.inf])
    lowest, highest = np.clip(knee * np.sinh(fences) if knee else fences, known.min(), known.max())
    if limit is not None:
        lowest, highest = (lowest if lowest < limit else known.min()), limit
    plain = Indicator(name=name, kind=kind, lowest=lowest, highest=highest, knee=knee)
    readings = plain.read(known)
    return plain.model_copy(update={"centre": float(readings.mean()), "spread": float(readings.std())})


def _knee(known: Floats, limit: float) -> float | None:
    """The one that best straightens the normal plot of the values below the limit, if it is clearly bent."""
    shares = np.arange(1, 100) / 100
    amounts = np.quantile(known, shares, method="lower")
    below = amounts < limit
    amounts, normal = amounts[below], [NormalDist().inv_cdf(share) for share in shares[below]]
    if len(np.unique(amounts)) < 3:
        return None

    def bend(knee: float | None) -> float:
        return float(1 - np.corrcoef(np.arcsinh(amounts / knee) if knee else amounts, normal)[0, 1] ** 2)

    typical = float(np.median(np.abs(amounts[amounts != 0])))
    best = min((typical * times for times in (2, 1, 0.3, 0.1, 0.03, 0.01)), key=bend)
    return best if bend(None) > 0.02 and bend(best) < 0.7 * bend(None) else None
