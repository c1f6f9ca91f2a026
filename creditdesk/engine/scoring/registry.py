"""Every scoring method by name, and the one way to fit any of them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.lifetimes.summary import Lifetimes
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.scoring.contract import Method, Model, PastLoans, Settings
from creditdesk.engine.scoring.familiarity import Familiarity
from creditdesk.engine.scoring.feature_selection import chosen
from creditdesk.engine.scoring.leakage import leaks
from creditdesk.engine.scoring.segments import fit_segments, segmented_class
from creditdesk.language import tr

# Each method, and the module that exports it as METHOD or among its METHODS.
_MODULES = {
    "scorecard": "scorecard",
    **dict.fromkeys(("logistic", "probit", "tobit", "linear"), "methods.regression"),
    **dict.fromkeys(("lda", "qda"), "methods.discriminant"),
    **{
        name: f"methods.{name}"
        for name in ("neighbours", "clusters", "tree", "lp", "integer", "network", "genetic", "multiclass")
    },
    "multilevel": "methods.groups.multilevel",
    "cross-classified": "methods.groups.cross_classified",
    "selection-probit": "methods.selection_probit",
    "latent-quality": "methods.latent",
}
# Models that are not fitted to past loans, each with its module and class.
_GIVEN = {
    "rules-only": ("rules_only", "RulesOnly"),
    "own-scorecard": ("scorecard.own", "OwnScorecard"),
    "bureau-score": ("bureau", "BureauScore"),
}


class _Methods(Mapping[str, Method]):
    """A method is imported when it is first used, so that opening the Desk loads only its own."""

    def __getitem__(self, name: str) -> Method:
        module = import_module(f"creditdesk.engine.scoring.{_MODULES[name]}")
        exported: Iterable[Method] = getattr(module, "METHODS", None) or [module.METHOD]
        return next(method for method in exported if method.name == name)

    def __iter__(self) -> Iterator[str]:
        return iter(_MODULES)

    def __len__(self) -> int:
        return len(_MODULES)


METHODS = _Methods()
DEFAULT_METHOD = "scorecard"

FEWEST_OF_EACH_OUTCOME = 10
ENOUGH_OF_EACH_OUTCOME = 100


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise CreditDeskError(
            tr(
                "There is no method '{name}'.{suggestion} The methods are: {methods}.",
                name=name,
                suggestion=suggestion(name, METHODS),
                methods=", ".join(METHODS),
            )
        )
    return METHODS[name]


def fit(loans: PastLoans, method: str, settings: Mapping[str, Any], progress: Progress = unwatched) -> Model:
    """Fit a model, with the refusals and warnings that hold whatever the method."""
    wanted = method_named(method)
    checked = wanted.settings.checked(settings)
    ended = loans.ended()
    if loans.outlook:
        loans.outlook.refuse_if_too_young()
    _refuse_too_little(loans)
    warnings = (*leaks(ended).values(), *_few_loans_warnings(loans))
    model = build(loans, wanted, checked, stage(progress, 0.1, 1))
    progress(1)
    if len(model.training.score_shares) <= 1 and model.inputs.characteristics:
        warnings += (
            tr("This model gives nearly everyone the same score. Try another method, or add more loans."),
        )
    if wanted.name != DEFAULT_METHOD or checked.segment_by:  # a plain scorecard checks its own table
        warnings += tuple(_age_warnings(model, loans))
    lifetimes = _lifetimes(loans, model, wanted)
    if lifetimes:
        warnings += tuple(lifetimes.in_words())
    if lifetimes and not wanted.learns_from_running_loans:
        warnings += (
            tr(
                "The method '{method}' cannot learn from running loans. It ranks applicants by the {ended:,} loans "
                "that have ended, and its average risk is set to the book's lifetime rate. The risk of any one kind "
                "of loan, such as the longest, may be far off. The scorecard learns from them all.",
                method=wanted.name,
                ended=len(ended),
            ),
        )
    familiarity = Familiarity.of(model.inputs, loans.columns, loans.bad)
    return model.model_copy(
        update={
            "warnings": tuple(dict.fromkeys(filter(None, (model.unsound, *warnings, *model.warnings)))),
            "familiarity": familiarity,
            "lifetimes": lifetimes,
        }
    )


def build(loans: PastLoans, method: Method, settings: Settings, progress: Progress = unwatched) -> Model:
    """The fit alone, from these rows alone, as each fold of a resampling needs it."""
    if settings.segment_by:
        return fit_segments(
            loans, method, settings, lambda part, plain, report: build(part, method, plain, report), progress
        )
    if loans.lives and not method.learns_from_running_loans:
        return _from_ended_loans(loans, method, settings, progress)
    if settings.choose_by != "all" or settings.most_characteristics:
        picked = chosen(loans.ended(), settings, stage(progress, 0, 0.3))
        kept = tuple(item for item in loans.schema.characteristics if item.name in picked)
        loans, progress = (
            replace(loans, schema=loans.schema.model_copy(update={"characteristics": kept})),
            stage(progress, 0.3, 1),
        )
    return method.fit(loans, settings, progress)


def _from_ended_loans(loans: PastLoans, method: Method, settings: Settings, progress: Progress) -> Model:
    """Those hold too many of the bad loans, which the methods correct as they would any such sample."""
    _refuse_too_little(ended := loans.ended())
    rate = settings.true_default_rate or float(loans.chance_bad.mean())
    model = build(ended, method, settings.model_copy(update={"true_default_rate": rate}), progress)
    as_given = model.settings.model_copy(update={"true_default_rate": settings.true_default_rate})
    return model.model_copy(update={"settings": as_given})


def _lifetimes(loans: PastLoans, model: Model, method: Method) -> Lifetimes | None:
    if loans.outlook is None:
        return None
    chance_bad = loans.chance_bad
    if method.learns_from_running_loans and not model.settings.true_default_rate:
        risk = model.settings.default_probability(model.score_alone(loans.applicants))
        chance_bad = loans.outlook.prospects.chance_bad(risk)
    return loans.outlook.summary(chance_bad)


def model_class(values: Mapping[str, Any]) -> type[Model]:
    """The class that a model file's contents belong to."""
    if values["method"] in _GIVEN:
        module, name = _GIVEN[values["method"]]
        given: type[Model] = getattr(import_module(f"creditdesk.engine.scoring.{module}"), name)
        return given
    method = method_named(values["method"])
    return segmented_class(method) if "segments" in values else method.model


def _refuse_too_little(loans: PastLoans) -> None:
    if not loans.schema.characteristics:
        raise CreditDeskError(
            tr("There is nothing to score on. Choose at least one column as a characteristic.")
        )
    bads, goods = int(loans.bad.sum()), int((~loans.bad).sum())
    counts = {"total": len(loans), "fewest": FEWEST_OF_EACH_OUTCOME}
    if bads < FEWEST_OF_EACH_OUTCOME:
        raise CreditDeskError(
            tr(
                "There are too few bad loans to learn from: {count} of {total:,}, where at least "
                "{fewest} are needed. Check which outcomes count as bad, or add more loans.",
                count=bads,
                **counts,
            )
        )
    if goods < FEWEST_OF_EACH_OUTCOME:
        raise CreditDeskError(
            tr(
                "There are too few good loans to learn from: {count} of {total:,}, where at least "
                "{fewest} are needed. Check which outcomes count as bad, or add more loans.",
                count=goods,
                **counts,
            )
        )


def _few_loans_warnings(loans: PastLoans) -> Iterator[str]:
    counts = {"total": len(loans), "enough": ENOUGH_OF_EACH_OUTCOME}
    if (bads := int(loans.bad.sum())) < ENOUGH_OF_EACH_OUTCOME:
        yield tr(
            "Only {count} of the {total:,} past loans are bad, so the scores are rough. "
            "Fit again when you have at least {enough} bad loans.",
            count=bads,
            **counts,
        )
    if (goods := len(loans) - bads) < ENOUGH_OF_EACH_OUTCOME:
        yield tr(
            "Only {count} of the {total:,} past loans are good, so the scores are rough. "
            "Fit again when you have at least {enough} good loans.",
            count=goods,
            **counts,
        )


def _age_warnings(model: Model, loans: PastLoans) -> Iterator[str]:
    """Regulation B allows scoring age only if those of 62 or more do as well as the best younger group."""
    some = loans.take(np.arange(0, len(loans), max(1, len(loans) // 100))).columns
    for name in (item.name for item in model.inputs.characteristics if item.is_age):
        given = {key: some[key] for key in model.inputs.names}
        by_age = {
            age: model.score_alone(given | {name: np.full(len(given[name]), float(age))}).mean()
            for age in (20, 30, 40, 50, 61, 62, 70, 80)
        }
        younger, older = (
            [score for age, score in by_age.items() if (age >= 62) is is_older] for is_older in (False, True)
        )
        if (shortfall := max(younger) - min(older)) > 0.5:
            yield tr(
                "'{name}' gives applicants of 62 or more up to {shortfall:.0f} points fewer than the best "
                "younger age, which lending rules can forbid. "
                "Ignore the column, or use the scorecard, which can prevent that.",
                name=name,
                shortfall=shortfall,
            )
