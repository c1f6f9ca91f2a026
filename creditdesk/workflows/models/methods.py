"""The scoring methods, as they are offered to an analyst."""

from collections.abc import Collection
from dataclasses import dataclass

from creditdesk.engine.scoring.contract import Model, Settings
from creditdesk.engine.scoring.registry import DEFAULT_METHOD, METHODS
from creditdesk.engine.settings import settings_of
from creditdesk.language import tr

_TITLES = {
    "lda": tr("Linear discriminant"),
    "qda": tr("Quadratic discriminant"),
    "lp": tr("Linear program"),
    "integer": tr("Integer program"),
    "network": tr("Neural network"),
    "multiclass": tr("Several outcomes"),
    "neighbours": tr("Nearest neighbours"),
    "scorecard": tr("Scorecard"),
    "own-scorecard": tr("Our own scorecard"),
    "bureau-score": tr("Bureau score"),
    "logistic": tr("Logistic"),
    "probit": tr("Probit"),
    "tobit": tr("Tobit"),
    "linear": tr("Linear"),
    "clusters": tr("Clusters"),
    "tree": tr("Tree"),
    "genetic": tr("Genetic"),
    "multilevel": tr("Multilevel"),
    "cross-classified": tr("Cross classified"),
    "selection-probit": tr("Selection probit"),
    "latent-quality": tr("Latent quality"),
}


def title_of(method: str) -> str:
    return _TITLES.get(method, method.replace("-", " ").capitalize())


def is_typed(model: Model) -> bool:
    """Its table was given by the lender, who can edit it again."""
    return model.method in ("own-scorecard", "bureau-score")


def offered_methods() -> dict[str, str]:
    """Titles by name. This imports no method, so it is quick."""
    return {name: title_of(name) for name in METHODS}


@dataclass(frozen=True)
class MethodDescription:
    name: str
    summary: str
    defaults: Settings

    def setting_keys(self, hidden: Collection[str]) -> list[str]:
        """The method's own settings first, then those that every method has."""
        keys = [key for key in settings_of(type(self.defaults)) if key not in hidden]
        return sorted(keys, key=lambda key: key in Settings.model_fields)


def describe_method(name: str = DEFAULT_METHOD) -> MethodDescription:
    """This imports the method, which can be slow."""
    method = METHODS[name]
    return MethodDescription(name, method.summary, method.settings())
