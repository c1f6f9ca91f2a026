"""What the scorecard method can be told."""

import re
from typing import Any

from pydantic import Field, field_validator

from creditdesk.engine.scoring.contract import Settings
from creditdesk.engine.scoring.scorecard.bins import Bins
from creditdesk.language import tr

_LOOKS_LIKE_THOUSANDS = re.compile(r"\d,\d{3}(?!\d)")


class ScorecardSettings(Settings):
    max_bins: int = Field(
        8,
        ge=2,
        le=20,
        title=tr("Most bins"),
        description=tr("The most ranges, or groups of categories, that one characteristic is cut into."),
    )
    special_values: tuple[float, ...] = Field(
        (),
        max_length=20,
        title=tr("Special codes"),
        description=tr("Numbers that are codes, not quantities, such as -999. Each gets its own row."),
    )
    detect_special_values: bool = Field(
        True,
        title=tr("Detect special codes"),
        description=tr(
            "Also give their own rows to usual codes, such as 9999, that stand far from the rest."
        ),
    )
    protect_older_applicants: bool = Field(
        True,
        title=tr("Protect older applicants"),
        description=tr("Give applicants of 62 or more at least the age points of the best younger group."),
    )
    fixed_bins: dict[str, Bins] = {}
    """Bins that an analyst has edited, by characteristic."""

    @field_validator("special_values", mode="before")
    @classmethod
    def _as_list(cls, given: Any) -> Any:
        if isinstance(given, str):
            codes = re.split(r"[,;\s]+", given.replace("−", "-").strip("[]() "))
            if _LOOKS_LIKE_THOUSANDS.search(given) and any(re.fullmatch(r"-?\d|0\d\d", c) for c in codes):
                raise ValueError(
                    tr(
                        "'{given}' could be one code or several. "
                        "Write codes without thousands separators, with a space after each comma.",
                        given=given,
                    )
                )
            return [code for code in codes if code]
        return [given] if isinstance(given, int | float) else given
