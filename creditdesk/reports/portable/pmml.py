"""A scorecard in PMML 4.4, with reason codes."""

import re
from collections.abc import Iterator, Sequence
from html import unescape
from xml.etree.ElementTree import Element, indent, tostring

from creditdesk.engine.decision.reasons import phrases_for
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.portable.expressions import (
    Call,
    Expression,
    Input,
    Intermediate,
    TableValue,
    all_of,
    any_of,
    call,
    cases_of,
    first_of,
    is_set,
    named_in,
)
from creditdesk.engine.portable.parts import ScoredPart
from creditdesk.engine.portable.reasons import reasons
from creditdesk.engine.portable.recipe import Recipe
from creditdesk.engine.version import VERSION
from creditdesk.language import tr

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPED = re.compile(r'(<Constant dataType="string">)([^<]*&[^<]*)')
_NAMES = {
    "<": "lessThan",
    "<=": "lessOrEqual",
    "=": "equal",
    "<>": "notEqual",
    ">=": "greaterOrEqual",
    ">": "greaterThan",
    "in": "isIn",
    "blank": "isMissing",
    "lower": "lowercase",
}
_HOW = (
    "reason_1 to reason_4 are CreditDesk's reasons. reason_code_1 to reason_code_4 are PMML's own, which are the "
    "same except that they name none for an applicant who is at or above the average on everything.",
    "A row with an impossible loan or date has no score. PMML has no clock, so give any date of the application.",
)
_SCORE = Intermediate("score", None)


def pmml_text(recipe: Recipe, notes: Sequence[str]) -> str:
    recipe.refuse_segments("PMML")
    why = reasons(recipe)
    named = named_in(recipe.risk, *why, *recipe.faults.values(), *(part.points for part in recipe.parts))
    steps = [each for each in named if isinstance(each, Intermediate)]
    writer = _Writer(recipe)
    output = _element("Output", *writer.outputs(why))
    scorecard = _element(
        "Scorecard",
        _element("MiningSchema", *(_element("MiningField", name=column.name) for column in recipe.inputs)),
        output,
        _element("LocalTransformations", *map(writer.derived, recipe.inputs), *map(writer.derived, steps)),
        _element("Characteristics", *writer.characteristics()),
        functionName="regression",
        initialScore=_number(recipe.model.base_points),
        useReasonCodes="true",
        reasonCodeAlgorithm="pointsBelow",
        baselineMethod="mean",
    )
    header = _element(
        "Header",
        _element("Application", name="CreditDesk", version=VERSION),
        *(_element("Annotation", text=note) for note in (*notes, *_HOW)),
    )
    fields = _element("DataDictionary", *map(_data_field, recipe.inputs))
    root = _element("PMML", header, fields, scorecard, xmlns="http://www.dmg.org/PMML-4_4", version="4.4")
    indent(root)
    # pypmml reads a constant only from its last entity on.
    text = _ESCAPED.sub(
        lambda found: f"{found[1]}<![CDATA[{unescape(found[2])}]]>", tostring(root, "unicode")
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


class _Writer:
    def __init__(self, recipe: Recipe) -> None:
        self._recipe, self._taken = recipe, {column.name for column in recipe.inputs}
        self._names: dict[Input | Intermediate, str] = {}

    def _name(self, value: Input | Intermediate) -> str:
        if isinstance(value, Input) and value.kind == "number":
            return value.name
        if value not in self._names:
            self._names[value] = self._free(
                value.title if isinstance(value, Intermediate) else f"{value.name}, as read"
            )
        return self._names[value]

    def _free(self, name: str) -> str:
        """Fields of every kind share their names, and the lender's come first."""
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def outputs(self, why: Sequence[Expression]) -> Iterator[Element]:
        yield _element("OutputField", name=self._name(_SCORE), feature="predictedValue", **_typed(False))
        if (risk := self._recipe.risk) is not None:
            yield self._output("default_probability", risk, False)
        for rank, reason in enumerate(why, 1):
            yield self._output(f"reason_{rank}", reason, True)
        for rank in range(1, len(why) + 1):
            name = self._free(f"reason_code_{rank}")
            yield _element("OutputField", name=name, feature="reasonCode", rank=str(rank), **_typed(True))

    def _output(self, name: str, value: Expression, is_text: bool) -> Element:
        if_scored = self._expression(first_of([(call("blank", _SCORE), None)], value))
        return _element(
            "OutputField", if_scored, name=self._free(name), feature="transformedValue", **_typed(is_text)
        )

    def derived(self, value: Input | Intermediate) -> Element | None:
        if isinstance(value, Intermediate):
            expression, is_text = self._expression(value.expression), value.is_text
        elif value.kind == "category":
            given = _element("FieldRef", field=value.name)  # empty text would be taken for no constant
            expression, is_text = _apply("if", _apply("isMissing", given), _constant(" "), given), True
        elif value.kind == "date":
            expression, is_text = _date(_element("FieldRef", field=value.name)), False
        else:
            return None
        return _element("DerivedField", expression, name=self._name(value), **_typed(is_text))

    def characteristics(self) -> Iterator[Element]:
        recipe = self._recipe
        for part, average in zip(recipe.parts, recipe.model.training.average_contributions, strict=True):
            given, blank = phrases_for(part.name, recipe.policy)
            yield _element(
                "Characteristic",
                *self._attributes(part, blank),
                name=part.name,
                reasonCode=given,
                baselineScore=_number(average),
            )
        if recipe.faults or not recipe.parts:
            is_possible = all_of(call("=", each, 0) for each in recipe.faults.values())
            rows = self._attribute(is_possible, 0), self._attribute(None, None)
            yield _element("Characteristic", *rows, name="Checks", reasonCode="Checks", baselineScore="0")

    def _attributes(self, part: ScoredPart, blank: str) -> Iterator[Element]:
        rows = [(*row, row is part.rows[0]) for row in part.rows]
        if caution := part.caution:
            lowered = is_set(caution.applies)
            rows.insert(0, (lowered, caution.most, False))
            if isinstance(part.value, Intermediate):  # it may be blank though a source is strange
                rows.insert(0, (call("and", lowered, part.rows[0].condition), caution.most, True))
        for condition, points, is_blank in rows:
            yield self._attribute(condition, points, **{"reasonCode": blank} if is_blank else {})

    def _attribute(self, condition: Expression, points: Expression, **more: str) -> Element:
        """Blank points leave the applicant with no score."""
        if isinstance(points, TableValue | int | float):
            return _element("Attribute", self._predicate(condition), partialScore=_number(points), **more)
        computed = _element("ComplexPartialScore", self._expression(points))
        return _element("Attribute", self._predicate(condition), computed, **more)

    def _predicate(self, condition: Expression) -> Element:
        if not isinstance(condition, Call):
            return _element("True")
        if condition.function in ("and", "or"):
            parts = map(self._predicate, condition.arguments)
            return _element("CompoundPredicate", *parts, booleanOperator=condition.function)
        subject, *values = condition.arguments
        assert isinstance(subject, Input | Intermediate)
        if condition.function == "in":  # an Array cannot hold every text
            return self._predicate(any_of(call("=", subject, value) for value in values))
        given = {"value": values[0] if isinstance(values[0], str) else _number(values[0])} if values else {}
        return _element(
            "SimplePredicate", field=self._name(subject), operator=_NAMES[condition.function], **given
        )

    def _expression(self, expression: Expression) -> Element:
        if isinstance(expression, Input | Intermediate):
            return _element("FieldRef", field=self._name(expression))
        if not isinstance(expression, Call):
            return _constant(expression)
        match expression.function, expression.arguments:
            case "if", _:
                cases, otherwise = cases_of(expression)
                (when, then), rest = cases[0], first_of(cases[1:], otherwise)
                return _apply("if", *map(self._expression, (when, then, rest)))
            case "replace", (text, str(old), str(new)):
                pattern = "".join(f"\\x{{{ord(sign):x}}}" for sign in old)
                return _replace(self._expression(text), pattern, re.sub(r"[\\$]", r"\\\g<0>", new))
            case "trim", (text,):
                return _apply("trimBlanks", _replace(self._expression(text), "\\s+", " "))
            case "=", (text, ""):
                return _apply("matches", self._expression(text), _constant("^$"))
            case "today", _:
                return _constant(None)
            case "+", (_, _, _, *_):
                return _apply("sum", *map(self._expression, expression.arguments))
        name = _NAMES.get(expression.function, expression.function)
        return _apply(name, *map(self._expression, expression.arguments))


def _data_field(column: Input) -> Element:
    unit = _element("Extension", name="unit", value=column.expected)
    return _element("DataField", unit, name=column.name, **_typed(column.kind != "number"))


def _date(text: Element) -> Element:
    """YYYYMMDD as text, which its field makes a number. What is no date reads as 0, which is impossible."""
    pattern = r"^\s*(\d{4})-(\d\d)-(\d\d).*$"
    is_date, is_empty = (_apply("matches", text, _constant(each)) for each in (pattern, r"^\s*$"))
    given = _apply("if", is_date, _replace(text, pattern, "$1$2$3"), _constant("0"))
    return _apply(
        "if", _apply("isMissing", text), _constant(None), _apply("if", is_empty, _constant(None), given)
    )


def _replace(text: Element, pattern: str, new: str) -> Element:
    return _apply("replace", text, _constant(pattern), _constant(new))


def _apply(function: str, *arguments: Element) -> Element:
    return _element("Apply", *arguments, function=function)


def _constant(value: TableValue | float | str | None) -> Element:
    if value is None:
        return _element("Constant", missing="true")
    if isinstance(value, str) and "]]>" in value:  # which would end a CDATA section
        return _apply("concat", *map(_constant, re.split(r"(?<=\]\])(?=>)", value)))
    if isinstance(value, str):
        return _element("Constant", text=value, dataType="string")
    return _element("Constant", text=_number(value), dataType="double")


def _number(value: Expression) -> str:
    return repr(value.value if isinstance(value, TableValue) else value).removesuffix(".0")


def _typed(is_text: bool) -> dict[str, str]:
    return {
        "dataType": "string" if is_text else "double",
        "optype": "categorical" if is_text else "continuous",
    }


def _element(tag: str, /, *children: Element | None, **attributes: str) -> Element:
    """`text` is its content."""
    for value in attributes.values():
        if _NOT_IN_XML.search(value):
            raise CreditDeskError(
                tr(
                    "PMML cannot hold the control character in {name}. Rename the column, or export as SQL.",
                    name=repr(value),
                )
            )
    text = attributes.pop("text", None)
    element = Element(tag, attributes)
    element.text = text
    element.extend(child for child in children if child is not None)
    return element
