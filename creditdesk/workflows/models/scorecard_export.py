"""Taking a scorecard elsewhere: as SQL, as PMML, or as a workbook that scores an applicant."""

from collections.abc import Iterator
from pathlib import Path

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.description import PERCENT
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.portable.recipe import Recipe, recipe_for
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.contract import Model
from creditdesk.files.documents import hash_of
from creditdesk.files.tables.numerals import MISSING_MARKS
from creditdesk.language import tr
from creditdesk.reports.portable.calculator import Calculator
from creditdesk.reports.portable.pmml import pmml_text
from creditdesk.reports.portable.sql import sql_text
from creditdesk.reports.workbook import about_sheet, write_workbook
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.access import exporting
from creditdesk.workflows.exports import SYNTHETIC, about
from creditdesk.workflows.importing.measures import measure_of
from creditdesk.workflows.models.points_table.figures import table_to_score_from
from creditdesk.workflows.models.points_table.reading import import_table

_KINDS = {".xlsx": "a workbook", ".sql": "SQL", ".pmml": "PMML"}
_BY_JUDGEMENT = "This scorecard was made by judgement."
_UNITS = {
    PERCENT: "a share as a fraction: 0.45 for 45%",
    "%": "a percentage without its sign: 45 for 45%",
    "thousands": "money in thousands",
    "millions": "money in millions",
}


def scorecard_recipe(model: Model, policy: Policy | None = None) -> Recipe:
    """Refuses a model that is no table of points. With a policy, the loan's terms are taken as the Desk takes them."""
    return recipe_for(model, policy, lambda name: _unit_in_words(name, model, policy or Policy()))


def export_scorecard(recipe: Recipe, path: Path, workspace: Workspace | None = None) -> None:
    """By the extension."""
    if (suffix := path.suffix.lower()) not in _KINDS:
        raise CreditDeskError(
            tr("Cannot write {path}: the name must end in .xlsx, .sql or .pmml.", path=path)
        )
    model = recipe.model
    facts = about("Scorecard", [("Model", hash_of(model))], workspace)
    marks = [SYNTHETIC[1]] if SYNTHETIC in facts else []
    if model.by_judgement:
        marks.append(_BY_JUDGEMENT)
    notes = list(_notes(recipe))
    header = [f"A scorecard from CreditDesk: model {hash_of(model)}", *marks, *notes]
    with exporting(workspace, path, f"Scorecard as {_KINDS[suffix]}") as temporary:
        if suffix == ".sql":
            temporary.write_bytes(sql_text(recipe, header, sorted(MISSING_MARKS)).encode())
        elif suffix == ".pmml":
            temporary.write_bytes(pmml_text(recipe, header).encode())
        else:
            recipe.refuse_segments(tr("a workbook"))
            table, hidden = table_to_score_from(model)
            calculator = Calculator(recipe, table, marks)
            status = [("Status", _BY_JUDGEMENT)] if model.by_judgement else []
            last = about_sheet([*facts, *status, *(("Note", note) for note in notes)])
            write_workbook(temporary, [calculator.applicant, table.sheet, calculator.working, last, *hidden])
            _require_to_come_back(model, temporary, path)


def _notes(recipe: Recipe) -> Iterator[str]:
    yield "It gives the score alone: the policy's cutoffs, rules and affordability are not in it."
    if not recipe.model.knows_risk:
        yield "No bad rates were given, so it has no probability of default."
    if any(part.caution for part in recipe.parts):
        yield "A number far beyond those of the past loans gets no more points than the worst of them."
    yield from recipe.notes


def _unit_in_words(name: str, model: Model, policy: Policy) -> str:
    schema = model.inputs
    known = {item.name: item for item in (*schema.sources, *schema.characteristics)}
    item = known.get(name) or Characteristic(name=name, kind="number")
    measure = measure_of(item, policy.field(name), schema)
    base, per = measure.unit
    words = _UNITS.get(base, base or "a number") + (f" (a {per})" if per else "")
    if measure.currency:
        words += f", in {measure.currency}"
    if item.lowest is not None and item.highest is not None:
        words += f"; the past loans had {round(item.lowest, 3):.12g} to {round(item.highest, 3):.12g}"
    if isinstance(model, BureauScore):
        words += "; any outside {:g} to {:g} counts as no score".format(*model.score_range)
    for label, value in item.bands.items():
        words += f"; give '{label}' as " + ("a blank" if value is None else f"{value:.10g}")
    return words


def _require_to_come_back(model: Model, written: Path, path: Path) -> None:
    try:
        back = import_table(written)
    except CreditDeskError as error:
        cause = str(error).replace(written.name, path.name)
        raise CreditDeskError(
            tr(
                "This scorecard's table would not import back, so export it as SQL or PMML. {cause}",
                cause=cause,
            )
        ) from None
    tables, read = (getattr(each, "tables", ()) for each in (model, back))
    changed = [name for name in model.inputs.names if name not in back.inputs.names]
    if changed := changed or [table.name for table in tables if table not in read]:
        raise CreditDeskError(
            tr("A workbook cannot hold '{name}' as it is. Export it as SQL or PMML.", name=changed[0])
        )
