"""Progress reports from long work, which are also where it can be stopped."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called with the share done, from 0 to 1. It raises Cancelled to stop the work."""


class Cancelled(Exception):
    """The user stopped the work."""


def unwatched(share: float) -> None:
    """The progress report of work that nobody watches."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """Report one stage of a job as the stretch from `start` to `end` of the whole."""
    return lambda share: progress(start + share * (end - start))
