"""Telling and asking the user. Text is always plain, since it may quote their data."""

import sys
import traceback
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox, QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled
from creditdesk.engine.version import VERSION
from creditdesk.files.places import home
from creditdesk.files.protected import refuse_input
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import label, line
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.language import tr

TABLES = tr("Tables (*.xlsx *.xlsm *.xls *.xlsb *.ods *.csv *.tsv *.txt);;All files (*)")
tables_read: set[Path] = set()
"""The lender's files that the window has read. Nothing is saved over them."""


def preferences() -> QSettings:
    return QSettings(str(home() / "preferences.ini"), QSettings.Format.IniFormat)


def tell(parent: QWidget | None, text: str, *, is_warning: bool = False) -> None:
    box = _box(parent, text, QMessageBox.Icon.Warning if is_warning else QMessageBox.Icon.Information)
    box.exec()
    box.deleteLater()


def choose(parent: QWidget, question: str, answers: Mapping[str, str]) -> str:
    """The key of the answer given. Raises Cancelled if there is none."""
    box = _box(parent, question, QMessageBox.Icon.Question)
    accept = QMessageBox.ButtonRole.AcceptRole
    buttons = {key: box.addButton(text.replace("&", "&&"), accept) for key, text in answers.items()}
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    box.deleteLater()
    for key, answer in buttons.items():
        if answer is box.clickedButton():
            return key
    raise Cancelled


def accepts_doubt(parent: QWidget, doubt: str) -> bool:
    """Whether there was a doubt about a model to accept. Raises Cancelled if the user does not accept it."""
    return bool(
        doubt
        and choose(
            parent,
            tr("This model may be wrong.\n\n{doubt}", doubt=doubt),
            {"yes": tr("Decide with it anyway")},
        )
    )


def ask_text(parent: QWidget, title: str, question: str, proposal: str = "") -> str:
    answer = line(question, proposal)
    dialog = FormDialog(parent, title, tr("OK"), lambda: None, label(question), answer)
    answer.setFocus()
    dialog.run()
    return answer.text().strip()


def file_to_open(parent: QWidget, title: str, kinds: str) -> Path:
    return _remembered(QFileDialog.getOpenFileName(parent, title, str(_last_folder()), kinds)[0])


def file_to_save(parent: QWidget, title: str, name: str) -> Path:
    """`name` is the proposal, and its ending is the kind of file."""
    suffix = Path(name).suffix
    safe_name = "".join("-" if sign in '<>:"/\\|?*' else sign for sign in name)
    path = _remembered(
        QFileDialog.getSaveFileName(parent, title, str(_last_folder() / safe_name), f"*{suffix}")[0]
    )
    if path.suffix.lower() != suffix:
        path = path.with_name(path.name + suffix)
        if path.exists():
            choose(parent, tr("{name} already exists.", name=path.name), {"replace": tr("Replace it")})
    refuse_input(path, tables_read)
    return path


def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """What becomes of an error that reaches the event loop. The window lives on."""
    if isinstance(error, Cancelled):
        return
    if isinstance(error, KeyboardInterrupt):
        QApplication.closeAllWindows()
        return
    tell(QApplication.activeWindow(), explain(error), is_warning=True)


def explain(error: BaseException) -> str:
    is_refusal = isinstance(error, CreditDeskError)
    return (
        formats.dates(str(error), months=False)
        if is_refusal
        else _log_unexpected(type(error), error.__traceback__)
    )


def _log_unexpected(kind: type[BaseException], trace: TracebackType | None) -> str:
    """The error's own message is left out, because it may quote an applicant's data."""
    frames = "".join(
        f"  {'/'.join(Path(frame.filename).parts[-3:])}:{frame.lineno} in {frame.name}\n"
        for frame in traceback.extract_tb(trace)
    )
    text = tr("Something unexpected went wrong ({name}). What was recorded is safe.", name=kind.__name__)
    with suppress(OSError, CreditDeskError):
        path = home() / "errors.log"
        with path.open("a", encoding="utf-8") as log:
            log.write(
                f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} {VERSION} {sys.platform} {kind.__name__}\n{frames}"
            )
        text += "\n\n" + tr("The details, without personal data, are in {path}", path=path)
    return text


def _box(parent: QWidget | None, text: str, icon: QMessageBox.Icon) -> QMessageBox:
    box = QMessageBox(icon, "CreditDesk", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    return box


def _last_folder() -> Path:
    return Path(str(preferences().value("folder", Path.home())))


def _remembered(chosen: str) -> Path:
    if not chosen:
        raise Cancelled
    preferences().setValue("folder", str(Path(chosen).parent))
    return Path(chosen)
