"""Writing results as CSV."""

from pathlib import Path

import pandas as pd

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Numbers plain and unrounded; text that a spreadsheet would run gets a leading apostrophe."""
    safe = frame.copy()
    for name in frame.select_dtypes(exclude="number").columns:
        risky = {
            text: f"'{text}" for text in frame[name].dropna().unique() if text.startswith(_STARTS_A_FORMULA)
        }
        if risky:
            safe[name] = frame[name].map(risky).fillna(frame[name])
    # Without a byte-order mark, Excel reads the file in the computer's own code page.
    safe.to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")
