"""Bringing a workspace to the current format. Alembic is slow to import, so this loads only when needed."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

from creditdesk.store import copies

SCRIPTS = Path(__file__).with_name("migrations")


def back_up(path: Path, found_format: str) -> None:
    copies.copy(path, path.with_name(f"{path.name}.format-{found_format}.backup"))


def upgrade(db: Connection) -> None:
    config = Config(attributes={"connection": db})
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    command.upgrade(config, "head")
