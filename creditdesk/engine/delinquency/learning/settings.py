"""The choices in learning a chain."""

from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr


class LearningSettings(Record):
    default_months_late: int = setting(
        4,
        tr("Default begins at"),
        "months",
        tr("An account this many months late has defaulted."),
        ge=2,
        le=12,
    )
    over_specification: float = setting(
        10.0,
        tr("Moves needed for each estimate"),
        "times",
        tr(
            "A higher figure uses fewer characteristics in states with few moves (the over-specification factor)."
        ),
        ge=1,
        le=10_000,
    )
    by_period: bool = setting(
        False,
        tr("Also learn roll rates for each period"),
        "",
        tr("Shows how payment behaviour changed over time."),
    )
    mover_stayer: bool = setting(
        False,
        tr("Also look for customers who are never late"),
        "",
        tr("The mover–stayer model: some accounts will never be late, and the rest follow the roll rates."),
    )
    true_default_rate: Share | None = setting(
        None,
        tr("Default rate of all applicants"),
        "percent",
        tr(
            "Your histories hold only those you accepted; give this to adjust the roll rates to everyone who applies."
        ),
        gt=0,
        lt=1,
    )
    true_default_term: int = setting(
        24,
        tr("That rate is over"),
        "months",
        tr("The months within which that share defaults."),
        ge=1,
        le=480,
    )
