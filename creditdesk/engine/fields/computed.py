"""Fields that are computed from others."""

from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from creditdesk.engine.arrays import Column, Floats
from creditdesk.engine.fields.description import Kind
from creditdesk.engine.fields.formula import Lookup, parse
from creditdesk.language import tr


def in_order(formulas: Mapping[str, str]) -> list[str]:
    """Each after those that it reads. A ValueError names a circle."""
    reads = {
        name: [source for source in parse(text).numbers if source in formulas]
        for name, text in formulas.items()
    }
    try:
        return list(TopologicalSorter(reads).static_order())
    except CycleError as error:
        circle = " → ".join(f"'{name}'" for name in error.args[1][::-1])
        raise ValueError(tr("a field cannot be computed from itself: {circle}.", circle=circle)) from None


def sources(texts: Iterable[str]) -> Iterator[tuple[str, Kind]]:
    """Each column that those formulas read, with the kind that it is read as."""
    for formula in map(parse, texts):
        yield from ((name, "number") for name in formula.numbers)
        yield from ((name, "date") for name in formula.dates)


def needed_for(names: Iterable[str], formulas: Mapping[str, str]) -> dict[str, str]:
    """The formulas of those of `names` that are computed, and of all that those rest on, in order."""
    needed, order = set(names), in_order(formulas)
    for name in reversed(order):
        if name in needed:
            needed.update(parse(formulas[name]).numbers)
    return {name: formulas[name] for name in order if name in needed}


def computed(formulas: Mapping[str, str], given: Lookup, rows: int) -> dict[str, Column]:
    """`formulas` are in order."""
    values: dict[str, Floats] = {}
    for name, text in formulas.items():
        values[name] = parse(text).evaluate(
            lambda source: values[source] if source in values else given(source), rows
        )
    return values
