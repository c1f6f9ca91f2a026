"""Every scoring method by name, and the one way to fit any of them."""

from collections.abc import Mapping
from typing import Any

from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.scoring import scorecard
from creditdesk.engine.scoring.contract import Method, Model, PastLoans, Settings
from creditdesk.engine.scoring.familiarity import Familiarity
from creditdesk.engine.scoring.giveaways import giveaways

METHODS: dict[str, Method] = {method.name: method for method in (scorecard.METHOD,)}
DEFAULT_METHOD = "scorecard"

FEWEST_OF_EACH_OUTCOME = 10
ENOUGH_OF_EACH_OUTCOME = 100


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise CreditDeskError(
            f"There is no method '{name}'.{suggestion(name, METHODS)} The methods are: {', '.join(METHODS)}."
        )
    return METHODS[name]


def fit(loans: PastLoans, method: str, settings: Mapping[str, Any], progress: Progress = unwatched) -> Model:
    """Fit a model, with the refusals and warnings that hold whatever the method."""
    chosen = method_named(method)
    checked = chosen.settings.checked(settings)
    _refuse_too_little(loans)
    warnings = (*giveaways(loans).values(), *_few_loans_warnings(loans))
    model = build(loans, chosen, checked, stage(progress, 0.1, 1))
    progress(1)
    familiarity = Familiarity.of(model.inputs, loans.columns, loans.bad)
    return model.model_copy(update={"warnings": (*warnings, *model.warnings), "familiarity": familiarity})


def build(loans: PastLoans, method: Method, settings: Settings, progress: Progress = unwatched) -> Model:
    """The fit alone, from these rows alone, as each fold of a resampling needs it."""
    return method.fit(loans, settings, progress)


def _outcome_counts(loans: PastLoans) -> dict[str, int]:
    bads = int(loans.bad.sum())
    return {"bad": bads, "good": len(loans) - bads}


def _refuse_too_little(loans: PastLoans) -> None:
    if not loans.schema.characteristics:
        raise CreditDeskError("There is nothing to score on. Choose at least one column as a characteristic.")
    for outcome, count in _outcome_counts(loans).items():
        if count < FEWEST_OF_EACH_OUTCOME:
            raise CreditDeskError(
                f"There are too few {outcome} loans to learn from: {count} of {len(loans):,}, where at least "
                f"{FEWEST_OF_EACH_OUTCOME} are needed. Check which outcomes count as bad, or add more loans."
            )


def _few_loans_warnings(loans: PastLoans) -> list[str]:
    return [
        f"Only {count} of the {len(loans):,} past loans are {outcome}, so the scores are rough. "
        f"Fit again when you have at least {ENOUGH_OF_EACH_OUTCOME} {outcome} loans."
        for outcome, count in _outcome_counts(loans).items()
        if count < ENOUGH_OF_EACH_OUTCOME
    ]
