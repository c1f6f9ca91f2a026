"""From the rows of a table to the model that they describe."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.computed import in_order, needed_for, sources
from creditdesk.engine.fields.formula import parse
from creditdesk.engine.fields.protected import is_applicant_age, protected_ground, suspected_ground
from creditdesk.engine.fields.schema import Characteristic, Role, Schema
from creditdesk.engine.records import InvalidRecord
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.contract import Training
from creditdesk.engine.scoring.scorecard.own import OwnScorecard, OwnSettings
from creditdesk.engine.text import match_key, words
from creditdesk.language import tr
from creditdesk.workflows.models.points_table import answers
from creditdesk.workflows.models.points_table.bureau import bureau_score
from creditdesk.workflows.models.points_table.cautions import with_warnings
from creditdesk.workflows.models.points_table.layout import OF_THE_LOAN, RESERVED, SCALE
from creditdesk.workflows.models.points_table.rows import AnswerRow, Cell, TableFaults, Typed
from creditdesk.workflows.models.points_table.tables import TableReader

_NAMES_OF_THE_LOAN = {
    Role.AMOUNT: re.compile(r"(?:loan |requested )?amount(?: requested| of loan| applied for)?|loan size"),
    Role.TERM: re.compile(r"(?:loan )?term(?: of loan)?(?:(?: in)? months)?"),
}
_MADE_BY = {"judgement": "judgement", "judgment": "judgement", "statistics": "statistics"}
_NO_PAST = Schema(characteristics=())


def model_of(typed: Typed, past: Schema = _NO_PAST) -> OwnScorecard | BureauScore:
    """`past` describes the fields of the fitted scorecard that the table was written from, if it was."""
    if not typed.rows:
        raise CreditDeskError(tr("The table is empty."))
    reader = TableReader(typed.decimal)
    return bureau_score(typed.rows, reader) if typed.is_bureau else _scorecard(typed.rows, reader, past)


def _scorecard(rows: Sequence[AnswerRow], reader: TableReader, past: Schema) -> OwnScorecard:
    stated: dict[str | None, list[AnswerRow]] = {}
    fields: dict[str, list[AnswerRow]] = {}
    spellings: dict[str, str] = {}
    for row in rows:
        text = row.characteristic.text
        if reserved := RESERVED.fullmatch(text.rstrip(":")):
            stated.setdefault(reserved.lastgroup, []).append(row)
        elif name := "".join(answers.categories_in(text)) if re.fullmatch('".*"', text, re.DOTALL) else text:
            fields.setdefault(spellings.setdefault(match_key(name), name), []).append(row)
        else:
            reader.fault(row.characteristic, tr("name the characteristic."))
    formulas, roles = _formulas(fields, reader, past)
    read = [
        reader.table(name, scored, name in formulas or name in roles)
        for name, given in fields.items()
        if (scored := [row for row in given if row.answer.text or row.points.text])
    ]
    cells = {name: given[0].characteristic for name, given in fields.items()}
    inputs = _schema([item for item, _ in read], formulas, roles, cells, reader, past)
    for row in [row for row in stated.get("total", []) if row.answer.text and row.points.text][1:]:
        reader.fault(
            row.characteristic, tr("a total is skipped. If this is a characteristic, put its name in quotes.")
        )
    scale = stated.get("scale", [])
    if len(scale) == 1 and "base" not in stated and match_key(scale[0].characteristic.text) == "base score":
        stated["base"] = stated.pop("scale")  # alone, it is what everyone starts from
    base, made_by = (_only(stated.get(key, []), reader) for key in ("base", "made_by"))
    base_points = reader.points(base) if base else 0
    if made_by and made_by.answer.text.lower() not in _MADE_BY:
        reader.fault(made_by.answer, tr("write 'judgement' or 'statistics'."))
    settings = _settings(stated.get("rate", []), stated.get("scale", []), reader)
    if reader.faults:
        raise TableFaults(reader.faults)
    if not read and past is _NO_PAST:
        raise CreditDeskError(tr("The table gives no characteristic any points."))
    tables = tuple(table for _, table in read)
    codes = {code for table in tables if table.bins.kind == "number" for code in table.bins.special_values}
    model = OwnScorecard(
        inputs=inputs,
        settings=settings.model_copy(update={"special_values": tuple(sorted(codes))[:20]}),
        base_points=base_points,
        tables=tables,
        training=Training.of_no_loans([max(table.points) for table in tables]),
        made_by=_MADE_BY[made_by.answer.text.lower()] if made_by else "judgement",
    )
    return with_warnings(model)


def _only(rows: Sequence[AnswerRow], reader: TableReader) -> AnswerRow | None:
    for row in rows[1:]:
        reader.fault(
            row.characteristic,
            tr(
                "'{text}' is given twice: also at {place}.",
                text=row.characteristic.text,
                place=rows[0].characteristic.place,
            ),
        )
    return rows[0] if rows else None


def _formulas(
    fields: Mapping[str, Sequence[AnswerRow]], reader: TableReader, past: Schema
) -> tuple[dict[str, str], dict[str, Role]]:
    """Those of the computed fields, and the fields that are simply the loan's amount or term."""
    formulas, roles, cells = {}, dict[str, Role](), {}
    for name, rows in fields.items():
        given = [row.formula for row in rows if row.formula.text]
        for cell in given:
            if cell.text != given[0].text:
                reader.fault(
                    cell, tr("'{name}' has another formula at {place}.", name=name, place=given[0].place)
                )
        text = given[0].text.removeprefix("=").strip() if given else ""
        for role, formula in OF_THE_LOAN.items():
            is_named_so = _is_named_for(role, name, past)
            if role not in roles.values() and (text == formula or (is_named_so and not text)):
                roles[name] = role
        if text and name not in roles:
            try:
                parse(text)
                formulas[name], cells[name] = text, given[0]
            except ValueError as error:
                reader.fault(given[0], str(error))
    for source, _ in sources(formulas.values()):
        for role in OF_THE_LOAN:
            if source not in fields and role not in roles.values() and _is_named_for(role, source, past):
                roles[source] = role
    try:
        in_order(formulas)
    except ValueError as error:
        reader.fault(next(cell for name, cell in cells.items() if f"'{name}'" in str(error)), str(error))
        raise TableFaults(reader.faults) from None
    return formulas, roles


def _is_named_for(role: Role, name: str, past: Schema) -> bool:
    return name not in past.roles and bool(_NAMES_OF_THE_LOAN[role].fullmatch(" ".join(words(name))))


def _schema(
    scored: Sequence[Characteristic],
    formulas: dict[str, str],
    roles: dict[str, Role],
    cells: Mapping[str, Cell],
    reader: TableReader,
    past: Schema,
) -> Schema:
    known = {item.name: item for item in (*past.sources, *past.characteristics)}
    fields = {item.name: item for item in scored}
    spellings = {match_key(name): name for name in cells}
    cells = dict(cells)
    for name, text in formulas.items():
        for source, kind in sources([text]):
            if (spelt := spellings.setdefault(match_key(source), source)) != source:
                reader.fault(
                    cells[name],
                    tr("its formula must spell '{source}' as '{name}'.", source=source, name=spelt),
                )
            elif (
                source not in formulas
                and fields.setdefault(source, Characteristic(name=source, kind=kind)).kind != kind
            ):
                reader.fault(cells[name], tr("its formula cannot compute with '{source}'.", source=source))
            cells.setdefault(source, cells[name])
    for name, item in fields.items():
        ground = protected_ground(name, item.categories) or (
            past.roles.get(name) is Role.PROTECTED and tr("as marked")
        )
        if ground and item.kind != "date" and name not in past.cleared_as_unprotected:
            reader.fault(
                cells[name],
                tr("'{name}' is protected ({ground}), and may not decide a loan.", name=name, ground=ground),
            )
        if roles.get(name) is Role.TERM and item.unit not in (None, "months"):
            reader.fault(cells[name], tr("give the loan's term in months."))
        if name in known and known[name].kind == item.kind != "category":
            if item.unit not in (None, "money", known[name].unit):
                reader.fault(
                    cells[name], tr("give its ranges as plain numbers, as the past loans held them.")
                )
            item = known[name]
        read = dict(sources(needed_for([name], formulas).values()))
        is_age = is_applicant_age(name, 40) or any(
            suspected_ground(each, ()) == "age" for each in (name, *read)
        )
        fields[name] = item.model_copy(
            update={"is_age": is_age or any(is_applicant_age(each, 40) for each in read)}
        )
    names = [item.name for item in scored]
    return past.model_copy(
        update={
            "characteristics": tuple(fields[name] for name in names),
            "sources": tuple(
                item for name, item in fields.items() if name not in names and name not in roles
            ),
            "formulas": formulas,
            "roles": {name: role for name, role in past.roles.items() if role not in roles.values()}
            | {name: Role.CHARACTERISTIC for name in (*fields, *formulas) if name not in past.roles}
            | roles,
        }
    )


def _settings(rates: Sequence[AnswerRow], scale: Sequence[AnswerRow], reader: TableReader) -> OwnSettings:
    by_score: dict[float, list[AnswerRow]] = {}
    for row in rates:
        said = re.sub(r"(?i)^(?:at )?(?:a )?(?:score )?(?:of )?", "", row.answer.text)
        named = RESERVED.fullmatch(row.characteristic.text.rstrip(":"))
        score = reader.number(Cell(said or (named and named["score"]) or "", row.answer.place, row.answer.at))
        by_score.setdefault(score, []).append(row)
    for first, *again in by_score.values():
        for row in again:
            reader.fault(
                row.answer, tr("this score has another bad rate at {place}.", place=first.points.place)
            )
    rows = [by_score[score][0] for score in sorted(by_score)]
    bad_rates = reader.bad_rates(rows)
    reader.check_fall(rows, bad_rates)
    values: dict[str, Any] = {
        "bad_rates": list(zip(sorted(by_score), bad_rates, strict=True)),
        "has_scale": bool(scale),
    }
    cells = {}
    for title, key in SCALE.items() if scale else ():
        if row_of := _only(
            [row for row in scale if row.characteristic.text.lower().startswith(title.lower())], reader
        ):
            values[key], cells[key] = reader.number(row_of.points), row_of.points
        else:
            reader.fault(scale[0].characteristic, tr("a scale also needs '{title}'.", title=title))
    if scale and rates:
        reader.fault(scale[0].characteristic, tr("give bad rates or a scale, not both."))
    try:
        return OwnSettings.checked({} if reader.faults else values)
    except InvalidRecord as error:
        raise TableFaults(
            [
                (cells.get(key, rows[0].points if rows else scale[0].points), cause)
                for key, cause in error.faults.items()
            ]
        ) from None
