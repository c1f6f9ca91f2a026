"""Clean tables, read with pandas."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from creditdesk.engine.errors import CreditDeskError, Problem, suggestion
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.text import match_key
from creditdesk.files.tables.options import ReadOptions


@dataclass(frozen=True)
class Parsed:
    values: np.ndarray
    problems: tuple[Problem, ...]


def parse_number(text: str, decimal: str) -> float:
    text = text.strip()
    if text.lower() in ("", "na", "n/a", "-", "?"):
        return np.nan
    try:
        number = float(text.removesuffix("months").removesuffix("%"))
    except ValueError:
        raise ValueError(f"'{text}' is not a number") from None
    return number / 100 if text.endswith("%") else number


class Table:
    def __init__(self, frame: pd.DataFrame, name: str, options: ReadOptions) -> None:
        self._frame, self.name, self.options = frame, name, options
        self.sheet: str | None = None
        self.sheets: tuple[str, ...] = ()
        self.notes: tuple[str, ...] = ()
        self.header_row = 1
        self.columns = tuple(frame.columns)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str = "table") -> "Table":
        return cls(frame, name, ReadOptions(decimal="."))

    def __len__(self) -> int:
        return len(self._frame)

    def with_options(self, options: ReadOptions) -> "Table":
        return Table(self._frame, self.name, options)

    def match(self, name: str) -> str | None:
        return next((c for c in self.columns if match_key(c) == match_key(name)), None)

    def find(self, name: str) -> str:
        if found := self.match(name):
            return found
        raise CreditDeskError(f"{self.name} has no column '{name}'.{suggestion(name, self.columns)}")

    def kind(self, column: str) -> Any:
        return "number" if len(self.numbers(column).problems) <= 0.05 * len(self) else "text"

    def texts(self, column: str) -> Parsed:
        cells = self._frame[self.find(column)]
        return Parsed(np.array([None if pd.isna(c) else str(c).strip() or None for c in cells], object), ())

    def numbers(self, column: str) -> Parsed:
        values, problems = np.full(len(self), np.nan), []
        for row, text in enumerate(self.texts(column).values):
            try:
                values[row] = parse_number(text or "", ".")
            except ValueError as error:
                problems.append(Problem(row, column, str(error), self.place(row, column)))
        return Parsed(values, tuple(problems))

    def rates(self, column: str) -> Parsed:
        parsed = self.numbers(column)
        return Parsed(parsed.values / (100 if (parsed.values > 1.5).any() else 1), parsed.problems)

    def dates(self, column: str) -> Parsed:
        return Parsed(np.array(self.texts(column).values, "datetime64[D]"), ())

    def place(self, row: int, column: str) -> str:
        return f"line {row + 2}, column {chr(65 + self.columns.index(column))}"


def read_table(path: Path, options: ReadOptions = ReadOptions(), progress: Progress = unwatched) -> Table:
    try:
        if path.suffix == ".csv":
            frame = pd.read_csv(path, dtype=str, keep_default_na=False)
        else:
            frame = pd.read_excel(path, dtype=str, keep_default_na=False, engine="calamine")
    except (OSError, ValueError) as error:
        raise CreditDeskError(f"{path.name} cannot be read: {error}") from error
    return Table(frame, path.name, options)
