"""An applicant's reasons as expressions, by the method of `decision.reasons.shortfalls`."""

from creditdesk.engine.decision.reasons import MOST_REASONS, phrases_for
from creditdesk.engine.portable.expressions import Expression, Intermediate, any_of, call, first_of, is_set
from creditdesk.engine.portable.recipe import Recipe

_TIE = 1e-10  # of equal gaps, the earlier characteristic's comes first


def reasons(recipe: Recipe) -> list[Expression]:
    """The weightiest first. Each is text, or blank."""
    parts, training = recipe.parts, recipe.model.training
    if not parts:
        return [None] * MOST_REASONS
    averages, bests = training.average_contributions, training.best_contributions
    below = any_of(call("<", part.points, average) for part, average in zip(parts, averages, strict=True))
    is_below = Intermediate("Below average on something", first_of([(below, 1)], 0))
    gaps, phrases = [], []
    for place, (part, average, best) in enumerate(zip(parts, averages, bests, strict=True)):
        gap = call("-", first_of([(is_set(is_below), average)], best), part.points)
        gaps.append(Intermediate(f"Shortfall of {part.name}", call("-", gap, place * _TIE)))
        given, blank = phrases_for(part.name, recipe.policy)
        phrases.append(first_of([(part.rows[0].condition, blank)], given))

    found: list[Expression] = []
    left: list[Expression] = [*gaps]
    for rank in range(1, MOST_REASONS + 1):
        widest = Intermediate(f"Shortfall {rank}", call("max", 0, *left))
        named = [(call("=", gap, widest), phrase) for gap, phrase in zip(gaps, phrases, strict=True)]
        found.append(first_of([(call("<=", widest, 0), None), *named], None))
        left = [first_of([(call("<", gap, widest), gap)], 0) for gap in gaps]
    return found
