"""How a command ends when it cannot finish: one message, and a status that says whether anything changed."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import click

from creditdesk.cli.shared import PARTLY_DONE, REFUSED, say, workspaces_of
from creditdesk.engine.errors import CreditDeskError, PartlyDone
from creditdesk.engine.progress import Cancelled
from creditdesk.files.disk import why_not_written

_SIGNAL = "creditdesk.signal"
_BY_SIGNAL = 128
_CHANGED = "What was already recorded in the workspace stands."


@contextmanager
def explained(ctx: click.Context) -> Iterator[None]:
    def has_changed() -> bool:
        return any(workspace.has_changed for workspace in workspaces_of(ctx))

    try:
        yield
    except (KeyboardInterrupt, click.Abort, Cancelled):
        status = _BY_SIGNAL + ctx.meta.get(_SIGNAL, signal.SIGINT)
        message = f"Stopped. {_CHANGED}" if has_changed() else "Stopped."
    except PartlyDone as failure:
        status, message = PARTLY_DONE, f"Error: {failure}"
    except CreditDeskError as refusal:
        status, message = REFUSED, f"Error: {refusal}"
        if has_changed():
            status, message = PARTLY_DONE, f"{message} {_CHANGED}"
    except OSError as error:  # as when the results are printed to a full disk
        cause = f"{error.filename}: {error.strerror}." if error.filename else why_not_written(error)
        status, message = PARTLY_DONE, f"Error: Cannot finish: {cause} What was already saved stands."
    else:
        return
    with suppress(OSError):
        say(message)
    ctx.exit(status)


def stop_tidily_when_terminated(ctx: click.Context) -> None:
    """As on Ctrl+C, transactions roll back and half-written files are removed."""

    def stop(number: int, frame: object) -> None:
        ctx.meta[_SIGNAL] = number
        raise KeyboardInterrupt

    if threading.current_thread() is threading.main_thread():
        former = signal.signal(signal.SIGTERM, stop)
        ctx.call_on_close(lambda: signal.signal(signal.SIGTERM, former))
