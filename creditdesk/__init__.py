"""CreditDesk: whether to lend, on what terms, and why.

The names in `__all__` are the public interface; docs/commands.md describes them. Everything else is internal.
"""

from typing import TYPE_CHECKING, Any

from creditdesk.engine.version import VERSION as __version__

if TYPE_CHECKING:
    from creditdesk.api import (
        CreditDeskError,
        decide,
        fit,
        load_model,
        load_policy,
        save_model,
        score,
        value,
    )

__all__ = [
    "CreditDeskError",
    "__version__",
    "decide",
    "fit",
    "load_model",
    "load_policy",
    "save_model",
    "score",
    "value",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `creditdesk --help` need not wait for pandas.
    if name in __all__:
        from creditdesk import api

        return getattr(api, name)
    raise AttributeError(f"module 'creditdesk' has no attribute '{name}'")
