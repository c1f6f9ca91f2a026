"""Bringing a workspace to the current format. Alembic is slow to import, so this loads only when needed."""

from itertools import count
from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

from creditdesk.store import copies

SCRIPTS = Path(__file__).with_name("migrations")


def back_up(path: Path, found_format: str) -> None:
    """Never over an earlier copy, which may be of another workspace that had this name."""
    stem = f"{path.name}.format-{found_format}"
    names = (f"{stem}.backup" if number == 1 else f"{stem} ({number}).backup" for number in count(1))
    copies.copy(path, next(free for free in map(path.with_name, names) if not free.exists()))


def upgrade(db: Connection) -> None:
    config = Config(attributes={"connection": db})
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    command.upgrade(config, "head")
